"""Run several jobs' calls of one compiled function as a single call, vectorised over the jobs."""

import dataclasses
import functools
import logging
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

_JOBS = "jobs"
# For each kind of call, the smallest batch that has failed, as for lack of memory.
_TOO_LARGE: dict[Hashable, int] = {}


@dataclass(frozen=True, eq=False)
class Call:
    """A call of a compiled function that is still to be made. Its outputs go to `after`."""

    kernel: Callable[..., Any]
    arguments: tuple[Any, ...]
    static: dict[str, Hashable]
    after: Callable[[Any], Any]

    def make(self) -> Any:
        return self.after(self.kernel(*self.arguments, **self.static))

    @property
    def kind(self) -> Hashable:
        """Calls of one kind can be made together."""
        leaves, tree = jax.tree.flatten(self.arguments)
        shapes = tuple((np.shape(leaf), jnp.result_type(leaf)) for leaf in leaves)
        return self.kernel, tuple(self.static.items()), tree, shapes


def then(outcome: Any, function: Callable[[Any], Any]) -> Any:
    """`function(outcome)`; or, if that is still a `Call`, a call that ends with the function."""
    if isinstance(outcome, Call):
        return dataclasses.replace(outcome, after=lambda outputs: function(outcome.after(outputs)))
    return function(outcome)


def make_together(calls: list[Call]) -> Iterator[tuple[Call, Callable[[], Any]]]:
    """Make like calls as one. Yields each call with a function that does what is left of it.

    A call that is like no other, or whose batch has failed, is left to be made alone.
    """
    kinds: dict[Hashable, list[Call]] = {}
    for call in calls:
        kinds.setdefault(call.kind if len(calls) > 1 else None, []).append(call)
    for kind, alike in kinds.items():
        outputs = _try_batch(kind, alike) if len(alike) > 1 else None
        for n, call in enumerate(alike):
            yield call, functools.partial(call.after, outputs[n]) if outputs else call.make


def _try_batch(kind: Hashable, calls: list[Call]) -> list[Any] | None:
    if _filled_size(len(calls)) >= _TOO_LARGE.get(kind, np.inf):
        return None
    try:
        return _batch(calls)
    except Exception as error:  # XLA has no one error for a batch that is too large
        if kind not in _TOO_LARGE:
            logging.getLogger(__name__).warning(
                "Warning: a batch of %d jobs failed on the accelerator (%s). They go on one at a "
                "time, which is slower.",
                len(calls),
                str(error).strip().partition("\n")[0][:200] or type(error).__name__,
            )
        _TOO_LARGE[kind] = _filled_size(len(calls))
        return None


def _filled_size(calls: int) -> int:
    """Each size is compiled, so a batch is filled up with repeats to a power of two."""
    return 1 << (calls - 1).bit_length()


def largest_of_all(value: jax.Array, axis: str) -> jax.Array:
    """The maximum over a vectorised axis, and over the jobs if their calls are made as one."""
    value = jax.lax.pmax(value, axis)
    try:
        return jax.lax.pmax(value, _JOBS)
    except NameError:  # they are not
        return value


def _batch(calls: list[Call]) -> list[Any]:
    filled = calls + calls[-1:] * (_filled_size(len(calls)) - len(calls))
    columns = list(zip(*(jax.tree.leaves(call.arguments) for call in filled), strict=True))
    shared = tuple(all(_same(leaf, column[0]) for leaf in column) for column in columns)
    leaves = [
        column[0] if same else (np if isinstance(column[0], np.ndarray) else jnp).stack(column)
        for column, same in zip(columns, shared, strict=True)
    ]
    first = calls[0]
    tree = jax.tree.structure(first.arguments)
    compiled = _vectorised(first.kernel, tuple(first.static.items()), tree, shared, len(filled))
    results = jax.device_get(compiled(*leaves))
    return [jax.tree.map(lambda leaf, n=n: leaf[n].copy(), results) for n in range(len(calls))]


def _same(leaf: Any, other: Any) -> bool:
    """Equal scalars stay scalars, so that the loops that they bound stay plain loops."""
    return np.ndim(leaf) == 0 and bool(np.asarray(leaf) == np.asarray(other))


@functools.cache
def _vectorised(
    kernel: Any, static: tuple[Any, ...], tree: Any, shared: tuple[bool, ...], size: int
) -> Callable[..., Any]:
    def one(*leaves: jax.Array) -> Any:
        return getattr(kernel, "__wrapped__", kernel)(*tree.unflatten(leaves), **dict(static))

    axes = tuple(None if same else 0 for same in shared)
    return jax.jit(jax.vmap(one, axes, axis_name=_JOBS, axis_size=size))

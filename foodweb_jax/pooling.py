"""Run several jobs' calls of one compiled function as a single call, vectorised over the jobs."""

import functools
import logging
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

_JOBS = "jobs"
# For each kind of call, the smallest batch that has failed, as for lack of memory.
_TOO_LARGE: dict[Hashable, int] = {}


class Call:
    def __init__(
        self, kernel: Callable[..., Any], arguments: tuple[Any, ...], static: dict[str, Hashable]
    ) -> None:
        self.kernel, self.arguments, self.static = kernel, arguments, static
        self.leaves, self.tree = jax.tree.flatten(arguments)
        self.float64 = jnp.result_type(float) == np.float64
        self.outcome: Future[Any] = Future()

    @property
    def kind(self) -> Hashable:
        """Calls of one kind can be run together."""
        shapes = tuple((np.shape(leaf), jnp.result_type(leaf)) for leaf in self.leaves)
        return self.kernel, tuple(self.static.items()), self.tree, shapes, self.float64


def run_together(calls: list[Call]) -> None:
    """Give each call its outcome. If a batch fails, its calls are made singly, to fail alone."""
    kinds: dict[Hashable, list[Call]] = {}
    for call in calls:
        kinds.setdefault(call.kind, []).append(call)
    for kind, alike in kinds.items():
        with jax.enable_x64(alike[0].float64):
            if len(alike) > 1 and _filled_size(len(alike)) < _TOO_LARGE.get(kind, np.inf):
                _try_batch(kind, alike)
            for call in (call for call in alike if not call.outcome.done()):
                _alone(call)


def _try_batch(kind: Hashable, calls: list[Call]) -> None:
    try:
        results = _batch(calls)
    except Exception as error:  # XLA has no one error for a batch that is too large
        if kind not in _TOO_LARGE:
            logging.getLogger(__name__).warning(
                "Warning: a batch of %d jobs failed on the accelerator (%s). They go on one at a "
                "time, which is slower.",
                len(calls),
                str(error).strip().partition("\n")[0][:200] or type(error).__name__,
            )
        _TOO_LARGE[kind] = _filled_size(len(calls))
        return
    for call, result in zip(calls, results, strict=True):
        call.outcome.set_result(result)


def _filled_size(calls: int) -> int:
    """Each size is compiled, so a batch is filled up with repeats to a power of two."""
    return 1 << (calls - 1).bit_length()


def _alone(call: Call) -> None:
    try:
        call.outcome.set_result(call.kernel(*call.arguments, **call.static))
    except Exception as error:
        call.outcome.set_exception(error)


def largest_of_all(value: jax.Array, axis: str) -> jax.Array:
    """The maximum over a vectorised axis, and over the jobs if the call is pooled."""
    value = jax.lax.pmax(value, axis)
    try:
        return jax.lax.pmax(value, _JOBS)
    except NameError:  # it is not
        return value


def _batch(calls: list[Call]) -> list[Any]:
    filled = calls + calls[-1:] * (_filled_size(len(calls)) - len(calls))
    columns = list(zip(*(call.leaves for call in filled), strict=True))
    shared = tuple(all(_same(leaf, column[0]) for leaf in column) for column in columns)
    leaves = [
        column[0] if same else (np if isinstance(column[0], np.ndarray) else jnp).stack(column)
        for column, same in zip(columns, shared, strict=True)
    ]
    first = calls[0]
    compiled = _vectorised(
        first.kernel, tuple(first.static.items()), first.tree, shared, len(filled)
    )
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

"""Run several jobs' calls of one compiled function as a single call, vectorised over the jobs."""

import contextlib
import functools
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

_JOBS = "jobs"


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
    for alike in kinds.values():
        with jax.enable_x64(alike[0].float64):
            if len(alike) > 1:
                with contextlib.suppress(Exception):
                    for call, result in zip(alike, _batch(alike), strict=True):
                        call.outcome.set_result(result)
            for call in (call for call in alike if not call.outcome.done()):
                _alone(call)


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
    # Each size is compiled, so the batch is filled up with repeats to a power of two.
    filled = calls + calls[-1:] * ((1 << (len(calls) - 1).bit_length()) - len(calls))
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

"""Work on many small matrices at once, with one of them in each lane of the processor's vectors.

For a dozen species, LAPACK and BLAS spend most of their time on starting and stopping. So a
stack of matrices, indexed [system, row, column], is turned to [row, column, system], and each step
is taken in all the systems together.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.kernels import LARGE_SUM, UNSPLIT, WIDE_VECTORS, one_kernel

# The most rows of a small matrix. Larger ones get too few lanes to gain by them.
SMALL = 15
_MOST_LANES = 32
# The longest row vector whose products are quicker when they are written out.
_SHORT = 24


def in_lanes(function: Callable[[jax.Array], Any]) -> Callable[[jax.Array], Any]:
    """Compile `function`, which is given [row, column, system], to take [system, row, column].

    The system must be the first axis of what it returns.
    """

    def all_at_once(stack: jax.Array) -> Any:
        return function(stack.transpose(1, 2, 0))

    def few_at_once(stack: jax.Array) -> Any:
        """So few that they stay in the first-level cache, and that each sum fits in one kernel."""
        count, size, _ = stack.shape
        lanes = math.gcd(count, _MOST_LANES)
        while lanes * size * (size + 1) >= LARGE_SUM:
            lanes //= 2
        groups = stack.reshape(-1, lanes, size, size).transpose(0, 2, 3, 1)
        results = one_kernel(lambda groups: jax.lax.map(function, groups), groups)
        return jax.tree.map(lambda result: result.reshape(count, *result.shape[2:]), results)

    @functools.wraps(function)
    def on_stack(stack: jax.Array) -> Any:
        if stack.shape[-1] > SMALL:
            return all_at_once(stack)
        return jax.lax.platform_dependent(stack, cpu=few_at_once, default=all_at_once)

    return jax.jit(on_stack, compiler_options=UNSPLIT | WIDE_VECTORS)


def product(a: jax.Array, b: jax.Array) -> jax.Array:
    """The matrix product in each lane, of matrices indexed [row, column, system]."""

    def written_out(a: jax.Array, b: jax.Array) -> jax.Array:
        first, *rest = (a[:, k, None] * b[None, k] for k in range(len(b)))
        return sum(rest, first)

    if len(b) > (_SHORT if len(a) == 1 else SMALL):
        return jnp.einsum("iks,kjs->ijs", a, b, precision="highest")
    # Apart, or XLA would compute each entry again for every use of it.
    return one_kernel(written_out, a, b)


def in_chunks(function: Callable[..., Any], *arrays: np.ndarray, numbers: int = 2**16) -> Any:
    """Apply a compiled function to any number of systems, in chunks of one fixed shape.

    The system is the first axis. A chunk of the last array has at most so many `numbers`, which
    keeps it in the processor's cache. With no systems, the result is one empty array.
    """
    if not (count := len(arrays[0])):
        return np.empty(0)
    fitting = min(512, max(1, numbers // arrays[-1][0].size))
    size = 1 << fitting.bit_length() - 1  # a power of two fills the vector lanes

    def chunk(array: np.ndarray, first: int) -> np.ndarray:
        if first + size <= count:
            return array[first : first + size]
        return array[np.minimum(np.arange(first, first + size), count - 1)]

    results = [
        function(*(chunk(array, first) for array in arrays)) for first in range(0, count, size)
    ]
    return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *results)

"""The reactivity of many small communities: the largest eigenvalue of (A + A′)/2.

The method is the textbook one: Householder's reflections, and then bisection. It agrees with LAPACK
to rounding, and is several times as quick, since it leaves out the other eigenvalues.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.matrices.lanes import SMALL, in_chunks, in_lanes, product
from foodweb_jax.matrices.measures import Stability

# In a matrix whose entries are at most 1, a column that is shorter than this needs no reflection.
_NEGLIGIBLE = 1e-30
# Each halving finds one binary digit, and a double has 53.
_HALVINGS = 56


class StabilityOfMany(Stability):
    """The same measures, for a stack of thousands of matrices."""

    @functools.cached_property
    def reactivity(self) -> np.ndarray:
        size = self.matrix.shape[-1]
        if size > SMALL:
            return super().reactivity
        found = in_chunks(reactivity, self.matrix.reshape(-1, size, size))
        return found.reshape(self.matrix.shape[:-2])


@in_lanes
def reactivity(community: jax.Array) -> jax.Array:
    """The reactivity of each A in a stack. No A may have only zeros on its diagonal."""
    symmetric = (community + community.swapaxes(0, 1)) / 2
    size = len(symmetric)
    # No eigenvalue is larger than this in size.
    bound = abs(symmetric).sum(axis=1).max(axis=0)
    tridiagonal = jax.lax.fori_loop(0, size - 1, _reflect, symmetric / bound[None, None])

    def halve(_: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        guess, step = state
        # The guess is above every eigenvalue if all the pivots of (guess·I − T) are positive.
        pivot = guess - tridiagonal[0, 0]
        is_above = pivot > 0
        for k in range(1, size):
            pivot = guess - tridiagonal[k, k] - tridiagonal[k, k - 1] ** 2 / pivot
            is_above &= pivot > 0
        return jnp.where(is_above, guess - step, guess + step), step / 2

    first: tuple[jax.Array, ...] = jnp.zeros_like(bound), jnp.array(0.5, bound.dtype)
    return bound * jax.lax.fori_loop(0, _HALVINGS, halve, first)[0]


def _reflect(column: jax.Array, matrix: jax.Array) -> jax.Array:
    """A matrix with the same eigenvalues, in which `column` ends just below the diagonal."""
    rows = jnp.arange(len(matrix))[:, None, None]
    below = jnp.where(rows > column, matrix[:, column, None], 0)
    length = jnp.copysign(_norm(below), below[column + 1][None])
    mirror = below + jnp.where(rows == column + 1, length, 0)
    mirror = jnp.where(abs(length) > _NEGLIGIBLE, mirror / _norm(mirror), 0)
    image = product(matrix, mirror)
    image -= mirror * product(mirror.swapaxes(0, 1), image)
    return matrix - 2 * (mirror * image.swapaxes(0, 1) + image * mirror.swapaxes(0, 1))


def _norm(vector: jax.Array) -> jax.Array:
    return jnp.sqrt(product(vector.swapaxes(0, 1), vector))

"""The variability of total biomass under Rozdilsky, Stone and Solow's (2004) Eq. 6."""

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.randomness import jax_key
from foodweb_jax.matrices.lanes import SMALL, in_lanes, product

# Abundances are of order 1. Noise can take a small one just below zero and back, but one that falls
# below this runs away, and its CV would swamp any mean.
_DIVERGED = -0.1


@in_lanes
def stationary_variance(community: jax.Array) -> jax.Array:
    """Eqs. 8 and 9 for a stack of A: the variance of total biomass for σ = 1.

    Σ = I + BB′ + B²B²′ + …, where B = I + A must be stationary. It is summed by doubling, which
    needs no eigenvectors: with equal strengths there are often too few of them.
    """

    def large(power: jax.Array) -> jax.Array:
        return jnp.sum(power**2, axis=(0, 1), keepdims=True) > 1e-16

    def double(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        turns, power, total, going = state
        more = product(power, product(power, total).swapaxes(0, 1))
        power = product(power, power)
        return turns + 1, power, jnp.where(going, total + more, total), going & large(power)

    identity = jnp.eye(len(community))[..., None]
    step = identity + community
    first: tuple[jax.Array, ...] = (jnp.array(0), step, identity + 0 * step, large(step))
    total = jax.lax.while_loop(lambda state: (state[0] < 64) & state[3].any(), double, first)[2]
    return total.sum(axis=(0, 1))


@jax.jit
def quick_variance(community: jax.Array) -> jax.Array:
    """The same, term by term: |e′|² + |e′B|² + |e′B²|² + …, for a B whose powers fade quickly."""
    step = jnp.eye(community.shape[-1])[..., None] + community.transpose(1, 2, 0)

    def add(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        row, total, _ = state
        row = product(row, step)
        term = product(row, row.swapaxes(0, 1))
        going = term > 1e-20 * total
        return jnp.where(going, row, 0), total + term, going.any()

    ones = jnp.ones_like(step[:1])
    first: tuple[jax.Array, ...] = (ones, len(step) * ones[:, :1], jnp.array(True))
    return jax.lax.while_loop(lambda state: state[2], add, first)[1][0, 0]


def is_quick(radius: np.ndarray, species: int) -> np.ndarray:
    """Whether about 23 / (1 − radius) products with a vector beat some 30 with a matrix.

    They do not for small matrices, whose products are quick in the vector lanes.
    """
    return ((1 - radius) * species > 1) & (species > SMALL)


@jax.jit
def simulated_cv(
    keys: jax.Array,
    alpha: jax.Array,
    equilibrium: jax.Array,
    growth_rate: float,
    noise: float,
    steps: int,
) -> jax.Array:
    """The CV of total biomass over `steps` of Eq. 6 from the equilibrium, or NaN if it diverges."""

    def simulate(words: jax.Array, alpha: jax.Array, start: jax.Array) -> jax.Array:
        def step(t: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
            n, total, squares = state
            error = jax.random.normal(jax.random.fold_in(jax_key(words), t + 2), n.shape, n.dtype)
            n = n + growth_rate * n * (1 - alpha @ n) + noise * error
            deviation = jnp.where(n.min() > _DIVERGED, jnp.sum(n - start), jnp.nan)
            return n, total + deviation, squares + deviation**2

        first: tuple[jax.Array, ...] = (start, jnp.zeros(()), jnp.zeros(()))
        _, total, squares = jax.lax.fori_loop(0, steps, step, first)
        mean = start.sum() + total / steps
        return jnp.where(
            mean > 0, jnp.sqrt((squares - total**2 / steps) / (steps - 1)) / mean, jnp.nan
        )

    return jax.vmap(simulate)(keys, alpha, equilibrium)

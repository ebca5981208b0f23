"""The variability of total biomass under Rozdilsky, Stone and Solow's (2004) Eq. 6."""

import jax
import jax.numpy as jnp

from foodweb_jax.randomness import jax_key

# Abundances are of order 1, so one this large is on its way to infinity.
_DIVERGED = 1e3


@jax.jit
@jax.vmap
def stationary_variance(community: jax.Array) -> jax.Array:
    """Eqs. 8 and 9: the variance of total biomass for σ = 1, where B = I + A is stationary.

    Σ = I + BB′ + B²B²′ + …, summed by doubling, which needs no eigenvectors. With equal strengths
    there are often too few of them.
    """

    def double(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        turns, power, total = state
        return turns + 1, power @ power, total + power @ total @ power.T

    def unfinished(state: tuple[jax.Array, ...]) -> jax.Array:
        return (state[0] < 64) & (jnp.sum(state[1] ** 2) > 1e-16)

    identity = jnp.eye(len(community))
    first: tuple[jax.Array, ...] = (jnp.array(0), identity + community, identity)
    return jax.lax.while_loop(unfinished, double, first)[2].sum()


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
            deviation = jnp.where(abs(n).max() < _DIVERGED, jnp.sum(n - start), jnp.nan)
            return n, total + deviation, squares + deviation**2

        first: tuple[jax.Array, ...] = (start, jnp.zeros(()), jnp.zeros(()))
        _, total, squares = jax.lax.fori_loop(0, steps, step, first)
        mean = start.sum() + total / steps
        return jnp.where(
            mean > 0, jnp.sqrt((squares - total**2 / steps) / (steps - 1)) / mean, jnp.nan
        )

    return jax.vmap(simulate)(keys, alpha, equilibrium)

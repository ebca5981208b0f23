"""Binomial, Poisson and multinomial counts at a fixed cost, from one uniform number each.

JAX's samplers loop until every element has accepted a draw, which costs far more than the rest of a
leap. These invert the distribution function: term by term for a small mean, and by its normal
expansion (Cornish-Fisher, with a continuity correction) otherwise. The tests hold the error of the
distribution function under 0.0005. Counts are whole numbers in float64, exact up to 9e15.
"""

import jax
import jax.numpy as jnp

from foodweb_jax.webworld.response import ratio

_SMALL_MEAN = 8
_TERMS = 28


def uniform(words: jax.Array) -> jax.Array:
    """Random uint32 words as float32, strictly between 0 and 1."""
    return ((words >> 9).astype(jnp.int32).astype(jnp.float32) + 0.5) * 2.0**-23


def binomial(luck: jax.Array, trials: jax.Array, probability: jax.Array | float) -> jax.Array:
    rarer = jnp.maximum(jnp.minimum(probability, 1 - probability), 0)
    count = jnp.minimum(_quantile(luck, trials * rarer, rarer), trials)
    return jnp.where(probability > 0.5, trials - count, count)


def poisson(luck: jax.Array, mean: jax.Array) -> jax.Array:
    return _quantile(luck, mean, jnp.zeros_like(mean))


def multinomial(luck: jax.Array, trials: jax.Array, weights: jax.Array) -> jax.Array:
    """Share out `trials` along the first axis of `weights`. With no weight, they are lost."""

    def accumulate(rest: jax.Array, weight: jax.Array) -> tuple[jax.Array, jax.Array]:
        return rest + weight, ratio(weight, rest + weight)

    def share(left: jax.Array, turn: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        taken = binomial(turn[0], left, turn[1])
        return left - taken, taken

    _, conditional = jax.lax.scan(accumulate, jnp.zeros_like(weights[0]), weights, reverse=True)
    return jax.lax.scan(share, trials, (luck, conditional))[1]


def _quantile(luck: jax.Array, mean: jax.Array, probability: jax.Array) -> jax.Array:
    """Of the binomial with this mean and a probability up to ½. At 0 it is the Poisson."""
    m, p = mean.astype(jnp.float32), jnp.broadcast_to(probability, mean.shape).astype(jnp.float32)
    large = jnp.maximum(jnp.floor(mean + _expansion(luck, jnp.maximum(m, _SMALL_MEAN), p)), 0)
    return jnp.where(m < _SMALL_MEAN, _summation(luck, jnp.minimum(m, _SMALL_MEAN), p), large)


def _summation(luck: jax.Array, mean: jax.Array, p: jax.Array) -> jax.Array:
    series = 1 + p * (1 / 2 + p * (1 / 3 + p * (1 / 4 + p / 5)))
    rate = jnp.where(p < 0.05, series, -jnp.log(1 - p) / jnp.maximum(p, 0.05))
    term, scale = jnp.exp(-mean * rate), 1 / (1 - p)
    left, count = luck, jnp.zeros_like(luck)
    for k in range(_TERMS):
        left = left - term
        term = term * ((mean - k * p) * (scale * (1 / (k + 1))))
        # Rounding can leave a little luck over, which must not run on into the far tail.
        count += (left > 0) & (term > 1e-8)
    return count


def _expansion(luck: jax.Array, mean: jax.Array, p: jax.Array) -> jax.Array:
    """The quantile's distance from the mean, before rounding down."""
    q, z = 1 - p, 2**0.5 * jax.lax.erf_inv(2 * luck - 1)
    pq, spread = p * q, jnp.sqrt(mean * q)
    first = (2 + 2 * p + (q - p) * z**2) / 6
    second = ((14 * pq - 2) * z - (1 + 2 * pq) * z**3) / 72
    third = (p - q) * (2 + pq) * (16 - 7 * z**2 - 3 * z**4) / 1620
    return spread * z + first + (second + third / spread) / spread

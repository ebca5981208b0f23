"""Binomial, Poisson and multinomial counts at a fixed cost, from one uniform number each.

JAX's samplers loop until every element has accepted a draw, which costs far more than the rest of a
leap. These invert the distribution function: term by term for a small mean, and by its normal
expansion (Cornish-Fisher, with a continuity correction) otherwise. The tests hold the error of the
distribution function under 0.0005. Counts are whole numbers in float64, exact up to 9e15.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from foodweb_jax.engine.kernels import ratio

SMALL_MEAN = 8
TERMS = 28
# A float32 cannot resolve a mean far under this, as that of a rare colonist is.
_RARE = 2e-4
Quantile = Callable[[jax.Array, jax.Array, jax.Array], jax.Array]


def uniform(words: jax.Array) -> jax.Array:
    """Random uint32 words as float32, strictly between 0 and 1."""
    return ((words >> 9).astype(jnp.int32).astype(jnp.float32) + 0.5) * 2.0**-23


def _quantile(luck: jax.Array, mean: jax.Array, probability: jax.Array) -> jax.Array:
    """Of the binomial with this mean and a probability up to ½. At 0 it is the Poisson."""
    m, p = mean.astype(jnp.float32), jnp.broadcast_to(probability, mean.shape).astype(jnp.float32)
    small = jnp.minimum(m, SMALL_MEAN)
    left, term, count = luck, first_term(small, p), jnp.zeros_like(luck)
    for k in range(TERMS):
        left, term = left - term, next_term(term, k, small, p)
        count += goes_on(left, term)
    return jnp.where(m < SMALL_MEAN, count, expanded(luck, mean, p))


def binomial(
    luck: jax.Array,
    trials: jax.Array,
    probability: jax.Array | float,
    quantile: Quantile = _quantile,
) -> jax.Array:
    rarer = jnp.maximum(jnp.minimum(probability, 1 - probability), 0)
    count = jnp.minimum(quantile(luck, trials * rarer, rarer), trials)
    return jnp.where(probability > 0.5, trials - count, count)


def poisson(luck: jax.Array, mean: jax.Array, quantile: Quantile = _quantile) -> jax.Array:
    return quantile(luck, mean, jnp.zeros_like(mean))


def binomial_of_words(words: jax.Array, trials: jax.Array, probability: jax.Array) -> jax.Array:
    """From random uint32 words, which also resolve an event that is very rare."""
    return _if_rare(words, trials * probability, binomial(uniform(words), trials, probability))


def poisson_of_words(words: jax.Array, mean: jax.Array) -> jax.Array:
    return _if_rare(words, mean, poisson(uniform(words), mean))


def _if_rare(words: jax.Array, mean: jax.Array, otherwise: jax.Array) -> jax.Array:
    happens = (words >> 1).astype(jnp.int32).astype(float) + 0.5 < mean * 2.0**31
    return jnp.where(mean < _RARE, happens, otherwise)


def multinomial(luck: jax.Array, trials: jax.Array, weights: jax.Array) -> jax.Array:
    """Share out `trials` along the first axis of `weights`. With no weight, they are lost."""

    def accumulate(rest: jax.Array, weight: jax.Array) -> tuple[jax.Array, jax.Array]:
        return rest + weight, ratio(weight, rest + weight)

    def share(left: jax.Array, turn: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        taken = binomial(turn[0], left, turn[1])
        return left - taken, taken

    _, conditional = jax.lax.scan(accumulate, jnp.zeros_like(weights[0]), weights, reverse=True)
    return jax.lax.scan(share, trials, (luck, conditional))[1]


def first_term(mean: jax.Array, p: jax.Array) -> jax.Array:
    """The probability of 0."""
    series = 1 + p * (1 / 2 + p * (1 / 3 + p * (1 / 4 + p / 5)))
    return jnp.exp(-mean * jnp.where(p < 0.05, series, -jnp.log(1 - p) / jnp.maximum(p, 0.05)))


def next_term(term: jax.Array, k: jax.Array | int, mean: jax.Array, p: jax.Array) -> jax.Array:
    """The probability of k + 1, from that of k."""
    return term * ((mean - k * p) * (1 / (1 - p) * (1 / (k + 1))))


def goes_on(left: jax.Array, term: jax.Array) -> jax.Array:
    """Rounding can leave a little luck over, which must not run on into the far tail."""
    return (left > 0) & (term > 1e-8)


def expanded(luck: jax.Array, mean: jax.Array, p: jax.Array) -> jax.Array:
    large = jnp.maximum(mean.astype(jnp.float32), SMALL_MEAN)
    return jnp.maximum(jnp.floor(mean + _expansion(luck, large, p)), 0)


def _expansion(luck: jax.Array, mean: jax.Array, p: jax.Array) -> jax.Array:
    """The quantile's distance from the mean, before rounding down."""
    q, z = 1 - p, 2**0.5 * jax.lax.erf_inv(2 * luck - 1)
    pq, spread = p * q, jnp.sqrt(mean * q)
    first = (2 + 2 * p + (q - p) * z**2) / 6
    second = ((14 * pq - 2) * z - (1 + 2 * pq) * z**3) / 72
    third = (p - q) * (2 + pq) * (16 - 7 * z**2 - 3 * z**4) / 1620
    return spread * z + first + (second + third / spread) / spread

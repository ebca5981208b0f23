"""The random numbers of a visit, as a hash of its rank.

`jax.random.bits` costs nearly as much as a whole visit. So JAX draws a few key words for each
iteration, and a keyed integer hash, which the compiler vectorises, spreads them over the visits.
"""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

# Luck is uniform on [0, CERTAIN), so probabilities are resolved to 5e-10, and 0 and 1 are exact.
CERTAIN = 2**31


def random_words(rank: jax.Array, key: jax.Array) -> jax.Array:
    """A uniform uint32 for each uint32 rank, under a key of two words."""
    x = rank * jnp.uint32(0x9E3779B1) + key[0]
    x = (x ^ (x >> 16)) * jnp.uint32(0x21F0AAAD)
    x = (x ^ (x >> 15) ^ key[1]) * jnp.uint32(0x735A2D97)
    return x ^ (x >> 15)


def below(words: jax.Array, limit: int | jax.Array) -> jax.Array:
    """Uniform words as uniform integers from 0 to `limit` − 1."""
    return jax.lax.mulhi(words, jnp.full_like(words, limit))


def threshold(probability: ArrayLike) -> np.ndarray:
    """The luck below which an event of this probability happens."""
    return np.rint(np.asarray(probability, np.float64) * CERTAIN).astype(np.uint32)

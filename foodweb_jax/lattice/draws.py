"""Turn random words into choices and events."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

# Luck is uniform on [0, CERTAIN), so probabilities are resolved to 5e-10, and 0 and 1 are exact.
CERTAIN = 2**31
# The same, for a user's rule. It is a float, since JAX refuses so large an int beside an array.
LUCK_RANGE = float(CERTAIN)


def below(words: jax.Array, limit: int | jax.Array) -> jax.Array:
    """Uniform words as uniform integers from 0 to `limit` − 1."""
    return jax.lax.mulhi(words, jnp.full_like(words, limit))


def threshold(probability: ArrayLike) -> np.ndarray:
    """The luck below which an event of this probability happens."""
    return np.rint(np.asarray(probability, np.float64) * CERTAIN).astype(np.uint32)

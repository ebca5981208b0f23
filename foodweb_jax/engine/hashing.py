"""Random words from a keyed integer hash, which the compiler vectorises.

`jax.random.bits` costs nearly as much as a whole visit to a lattice cell, so the hot loops draw
only their keys from stronger generators.
"""

import jax
import jax.numpy as jnp


def random_words(counter: jax.Array, key: jax.Array) -> jax.Array:
    """A uniform uint32 for each uint32 counter, under a key of two words."""
    x = counter * jnp.uint32(0x9E3779B1) + key[0]
    x = (x ^ (x >> 16)) * jnp.uint32(0x21F0AAAD)
    x = (x ^ (x >> 15) ^ key[1]) * jnp.uint32(0x735A2D97)
    return x ^ (x >> 15)

"""Draw 32 events at once, each with one of four probabilities.

An event happens if a uniform number is below its probability. The two are compared digit by
binary digit, for 32 cells at a time, so one random word settles half of the cells that are left.
After eight digits a word has an eighth of a cell left, on average. Those cells get a whole random
word each, so probabilities are resolved to 2⁻⁴⁰ at the cost of eleven words. (In one word of
120,000, more than three cells are left, and the third shares its draw with the rest.)

Probabilities are 64-bit fractions in two words, so that no device's rounding changes a result.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.metacommunity.bits import ALL, choose

_DIGITS, _TIES = 8, 3
DRAWS = _DIGITS + _TIES


def fraction(probability: np.ndarray) -> np.ndarray:
    """The high and the low word, on a new first axis."""
    scaled = np.clip(probability, 0, 1 - 2**-45) * 2.0**32
    return np.array([np.floor(scaled), np.floor(scaled % 1 * 2.0**32)], np.uint32)


def plus_multiple(base: jax.Array, slope: jax.Array, count: jax.Array) -> jax.Array:
    """The fraction base + slope × count, which must not be over 1."""
    low = base[1] + slope[1] * count
    high = base[0] + slope[0] * count + jax.lax.mulhi(*jnp.broadcast_arrays(slope[1], count))
    high += (low < base[1]).astype(jnp.uint32)
    return jnp.where((high < base[0])[None], ALL, jnp.stack([high, low]))  # if rounding overflows


def events(
    x: jax.Array, y: jax.Array, fractions: jax.Array, draw: Callable[[int], jax.Array]
) -> jax.Array:
    """`x` and `y` have the shape (species, words), and `fractions` (2, 4, species).

    A cell has the probability number 2x + y. `draw(n)` gives the nth of DRAWS random arrays.
    """
    high, low = fractions[..., None]
    # A digit is d ⊕ y·dy ⊕ x·dx ⊕ xy·dxy, which is cheaper than choosing among four.
    terms = jnp.stack(
        [high[0], high[0] ^ high[1], high[0] ^ high[2], high[0] ^ high[1] ^ high[2] ^ high[3]]
    )
    digits = jnp.stack([-(terms >> (31 - n) & 1) for n in range(_DIGITS)])
    digits, rest = jax.lax.optimization_barrier((digits, high << _DIGITS | low >> 32 - _DIGITS))

    happens, left, both = jnp.zeros_like(x), jnp.full_like(x, ALL), x & y
    for n in range(_DIGITS):
        d, dy, dx, dxy = (digits[n, term] for term in range(4))
        differs = left & draw(n)  # and then it is below, if the probability's digit is 1
        happens |= differs & (d ^ (y & dy) ^ (x & dx) ^ (both & dxy))
        left ^= differs
    for n in range(_DIGITS, DRAWS):
        cell, luck = left & -left if n < DRAWS - 1 else left, draw(n)
        below = [jnp.where(luck < rest[kind], ALL, np.uint32(0)) for kind in range(4)]
        happens |= cell & choose(x, choose(y, below[3], below[2]), choose(y, below[1], below[0]))
        left ^= cell
    return happens

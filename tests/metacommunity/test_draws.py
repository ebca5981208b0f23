"""The tricks for speed: cells as bits, events by binary digits, and sources by alias tables."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from foodweb_jax.engine.hashing import random_words
from foodweb_jax.metacommunity import chance
from foodweb_jax.metacommunity.bits import Packing
from foodweb_jax.metacommunity.kernel import Sources
from tests.errors_of_means import agrees
from tests.reference.metacommunity import rain


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (7, 20), (20, 7), (64, 64), (65, 65), (300, 2)])
def test_each_cell_has_its_four_neighbours(shape):
    packing, cells = Packing(*shape), np.random.default_rng(0).random(shape) < 0.5
    words = packing.pack(cells)
    assert np.array_equal(packing.richness(words[None]), cells)
    around = np.pad(cells, 1).astype(int)
    expected = around[2:, 1:-1] + around[:-2, 1:-1] + around[1:-1, 2:] + around[1:-1, :-2]
    assert np.array_equal(packing.richness(np.array(packing.neighbours(words))), expected)


@jax.jit
def counts(fractions, x, y, seed):
    """The events in each of 2¹⁸ words."""
    keys = jax.random.bits(jax.random.key(seed), (chance.DRAWS, 2), jnp.uint32)
    place = jnp.arange(2**18, dtype=jnp.uint32)[None]
    x, y = (jnp.full_like(place, mask) for mask in (x, y))
    found = chance.events(x, y, fractions, lambda n: random_words(place, keys[n]))
    return jax.lax.population_count(found[0])


@pytest.mark.parametrize("kind", range(4))
def test_a_words_events_are_binomial(kind):
    probabilities = np.array([[0.3], [0.003], [0.05], [0.9]])
    masks = (np.uint32((2**32 - 1) * bit) for bit in divmod(kind, 2))
    found, p = np.asarray(counts(chance.fraction(probabilities), *masks, 0)), probabilities[kind, 0]
    assert agrees(found, 32 * p)
    assert agrees((found - 32 * p) ** 2, 32 * p * (1 - p))
    assert not agrees(found, 32 * np.floor(256 * p) / 256)


@pytest.mark.long
def test_a_rate_of_one_in_100000_comes_out_within_one_percent():
    fractions, none = chance.fraction(np.full((4, 1), 1e-5)), np.uint32(0)
    rates = [int(counts(fractions, none, none, seed).sum()) / 2**23 for seed in range(2500)]
    assert agrees(rates, 1e-5)
    assert not agrees(rates, 1.02e-5)
    assert np.mean(rates) == pytest.approx(1e-5, rel=0.01)


def test_fractions_add_up_exactly():
    base, slope = (chance.fraction(np.array([p])) for p in (0.25, 0.75 / 2**28))
    for count in (1, 12345, 2**28):
        high, low = np.asarray(chance.plus_multiple(base, slope, jnp.uint32(count)), float)[:, 0]
        assert (high + low / 2**32) / 2**32 == pytest.approx(0.25 + 0.75 * count / 2**28, abs=1e-15)


@pytest.mark.parametrize("distance", [0.25, 1, 1.5, 7])
def test_the_alias_table_holds_the_kernel(distance):
    sources = Sources.of((distance,), Packing(12, 11))
    keep, steps = sources.keep[0] / 2**32, sources.steps[0].reshape(-1, 2)
    shares = np.bincount(steps.ravel(), np.column_stack([keep, 1 - keep]).ravel(), 2**20) / len(
        keep
    )
    cells = list(np.ndindex(12, 11))
    for (down, along), k in rain(cells, 1, distance=distance)[0, 0].items():
        mirrors = (1 + (down > 0)) * (1 + (along > 0))
        assert shares[down << 16 | along] == pytest.approx(mirrors * k, abs=1e-9)

"""A loop cannot feed itself."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foodweb_jax as fw
from foodweb_jax.metacommunity import feeding
from foodweb_jax.webs import trophic
from tests.dynamics.webs import web
from tests.errors_of_means import agrees
from tests.reference import metacommunity as reference

FED = jax.jit(feeding.fed, static_argnames="vectorised")


@pytest.mark.long
@pytest.mark.parametrize("vectorised", [False, True])
@given(st.integers(0, 10**6), st.floats(0.05, 0.4))
def test_each_cell_is_fed_as_the_plain_rule_says(vectorised, seed, connectance):
    rng = np.random.default_rng(seed)
    eats = rng.random((8, 8)) < connectance
    cells = rng.integers(2**32, size=(2, 8, 2), dtype=np.uint32)
    cells = cells[0] | cells[1]
    links = feeding.Links.of(fw.FoodWeb(eats), np.zeros(8, bool), 64)
    found = np.asarray(FED(cells, np.ones(8), links, vectorised=vectorised))
    prey = [set(np.flatnonzero(row)) - {i} for i, row in enumerate(eats)]
    for word, bit in np.ndindex(2, 32):
        here = set(np.flatnonzero(cells[:, word] >> bit & 1))
        expected = [reference.has_food(i, here, prey) for i in range(8)]
        assert (found[:, word] >> bit & 1).tolist() == expected


def test_the_exact_shares_of_a_chain_whose_top_two_eat_each_other():
    model = fw.Metacommunity(colonisation=0, immigration=0.2, extinction=0.1, iterations=100)
    found = model.run(web=web("21 32 23"), replicates=20).final_occupancy
    assert agrees(found, [0.6667, 0.3604, 0.1498], 5e-5)
    assert not agrees(found, [0.6667, 0.4173, 0.2165], 5e-5)  # a loop that feeds itself


@pytest.mark.long
def test_eight_consumers_that_eat_one_another_die_with_their_alga():
    eats = np.zeros((9, 9), bool)
    eats[1:, :4] = True
    np.fill_diagonal(eats, False)
    result = fw.Metacommunity(iterations=100).run(
        web=fw.FoodWeb(eats), perturbation=fw.Removal(species=["1"]), replicates=2
    )
    assert (result.control_final_richness == 9).all()
    assert (result.final_richness == 0).all()


@pytest.mark.long
def test_no_consumer_of_a_niche_web_outlives_the_producers():
    model, small = fw.Metacommunity(iterations=60), fw.Uniform(height=30, width=30)
    webs = [fw.FoodWeb(eats) for eats in model.run(landscape=small, replicates=20).eats.values]
    looped = [one for one in webs if trophic.in_a_loop(*trophic.links(one), 50).any()]
    assert len(looped) > 5
    for one in looped:
        producers = np.array(one.names)[trophic.producers(one.eats.toarray())]
        removal = fw.Removal(species=producers.tolist())
        result = model.run(web=one, landscape=small, perturbation=removal, replicates=1)
        assert result.final_richness == 0 < result.control_final_richness

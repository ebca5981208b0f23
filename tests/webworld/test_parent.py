import dataclasses
from pathlib import Path

import jax
import numpy as np
import pytest

from foodweb_jax import Variant, Webworld, WebworldEvolution, WebworldIsland, WebworldReduction
from foodweb_jax.webworld import equilibrium
from foodweb_jax.webworld.community_files import community_of, from_result
from tests.reference import webworld as reference

PARENT = Variant(variant="parent")
MODEL = Webworld(community=str(Path(__file__).with_name("island.json")), omega=1)
ISLAND = community_of(MODEL)


def growth_rates(community, sweeps=3):
    """By the plain equations, once the efforts have had `sweeps` chances to change."""
    squares, rates = (community.score, community.competition, community.population), community.rates
    effort = reference.ess(*squares, community.effort, rates.saturation, sweeps)
    return reference.rate_of_change(*squares, effort, *rates) / community.population


def test_the_parent_holds_the_fixed_point():
    population = MODEL.run(treatment=PARENT, replicates=1).population[0]
    np.testing.assert_allclose(
        population, np.broadcast_to(ISLAND.population[1:], population.shape), rtol=1e-4
    )


def test_it_returns_after_a_disturbance():
    model = dataclasses.replace(MODEL, disturbance=0.2, duration=300)
    departure = abs(
        model.run(treatment=PARENT, replicates=3).population / ISLAND.population[1:] - 1
    )
    assert (departure[:, 0].max("species") > 0.1).all()
    assert departure[:, -1].max() < 1e-3


def test_its_path_is_that_of_the_plain_equations():
    model = dataclasses.replace(MODEL, community="island_a", disturbance=0.1, duration=1, omega=10)
    ours = model.run(treatment=PARENT, replicates=1).population[0] / 10
    start = community_of(model)
    N, f = np.append(start.resources, ours[0]), start.effort
    for _ in range(20):
        f = reference.ess(start.score, start.competition, N, f, 0.005, sweeps=100)
        N = N + 0.05 * reference.rate_of_change(start.score, start.competition, N, f, *start.rates)
    np.testing.assert_allclose(ours[-1], N[1:], rtol=2e-3)
    assert abs(ours[-1] / ours[0] - 1).max() > 0.02


def test_relaxing_on_the_links_in_use_finds_the_same_point():
    # All effort starts on the best prey, so the other links have to be woken.
    narrow = (ISLAND.effort == ISLAND.effort.max(axis=1, keepdims=True)) * (ISLAND.score > 0) * 1.0
    with jax.enable_x64(True):
        relaxed, settled = equilibrium.relax(
            ISLAND.scaled(100)._replace(effort=narrow), 1e-8, 10**5
        )
    assert settled
    np.testing.assert_allclose(relaxed.population / 100, ISLAND.population, rtol=1e-4)
    np.testing.assert_allclose(relaxed.effort, ISLAND.effort, atol=1e-4)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "sizes", "levels"),
    [
        ("island_a", range(4, 12), 2),
        ("island_b", range(6, 25), 3),
        ("mainland", range(70, 150), None),
    ],
)
def test_the_packaged_communities_are_at_equilibrium(name, sizes, levels):
    community = community_of(Webworld(community=name))
    assert community.richness in sizes
    assert abs(growth_rates(community, sweeps=0)).max() < 1e-6
    squares = community.score, community.competition, community.population
    swept = reference.ess(*squares, community.effort, community.rates.saturation, sweeps=30)
    assert abs(swept - community.effort).max() < 1e-4
    assert levels in (None, community.food_web().structure()["max_shortest_path_level"])


@pytest.mark.long
def test_evolution_builds_a_web_of_the_models_form_at_equilibrium():
    result = WebworldEvolution(resources=1e5, events=600).run(replicates=2)
    assert (result.richness[:, 0] == 1).all()
    assert (result.richness.diff("time") <= 1).all()
    for replicate in range(2):
        community = from_result(result, replicate)
        assert community.richness == result.final_richness[replicate] > 2
        assert not (community.score * community.score.T).any()
        shared = (community.competition[1:, 1:] - 0.5) * 20
        np.testing.assert_allclose(shared, shared.round(), atol=1e-9)
        assert (shared.round() == 10).sum() == community.richness  # no duplicates
        assert abs(growth_rates(community)).max() < 1e-3
        assert community.population.min() >= 1


def test_a_parent_island_with_its_mainlands_resources_becomes_that_mainland():
    model = WebworldIsland(community=MODEL.community, resources=ISLAND.resources, immigrants=200)
    for abundance in model.run(treatment=PARENT, replicates=2).final_abundance:
        np.testing.assert_allclose(abundance, ISLAND.population[1:], rtol=1e-3)


def test_a_small_parent_island_ends_at_an_equilibrium_of_a_few_species():
    result = WebworldIsland(resources=3000).run(treatment=PARENT, replicates=1)
    island = from_result(result, 0)
    assert 2 < island.richness < 30
    assert island.resources == 3000
    assert abs(growth_rates(island)).max() < 1e-3


def test_the_parent_loses_its_first_species_where_that_falls_below_one():
    result = WebworldReduction(community=MODEL.community).run(treatment=PARENT, replicates=1)
    threshold = ISLAND.resources / ISLAND.population[1:].min()
    assert ((result.richness[0] == 6) == (result.resources > threshold)).all()
    assert (result.richness.diff("time") <= 0).all()
    assert result.resources[-1] == pytest.approx(10, rel=0.01)

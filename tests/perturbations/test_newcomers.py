"""An invasion's control is the web without the newcomer, and one that fails changes no rule."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import foodweb_jax as fw
from foodweb_jax.webs import trophic
from tests.dynamics.webs import web
from tests.errors_of_means import agrees

pytestmark = pytest.mark.xdist_group("dynamics")
CHAIN = [0.416524, 0.188982, 0.650538]


@pytest.mark.parametrize(
    ("mortality", "invaded"), [(0, [0.282014, 0.133631, 0.376013, 0.133631]), (2, [*CHAIN, 0])]
)
def test_the_reference_case(mortality, invaded):
    model = fw.Bioenergetic(
        body_mass=[1, 10, 100, 10], mortality=[0, 0, 0, mortality], duration=2e4
    )
    result = model.run(
        web=web("21 32 41 34"), perturbation=fw.Invasion(species=["s4"]), replicates=1
    )
    np.testing.assert_allclose(result.control_final_biomass[0], [*CHAIN, 0], rtol=1e-5)
    assert (result.control_persistence, result.persistence) == (1, 0.75 if mortality else 1)
    np.testing.assert_allclose(result.final_biomass[0], invaded, rtol=1e-5)


@pytest.mark.long
@given(st.integers(0, 10**6), st.integers(0, 5), st.booleans(), st.booleans())
def test_the_bioenergetic_control_is_the_residents_own_web(seed, newcomer, masses, classic):
    rng = np.random.default_rng(seed)
    whole, stays = fw.Niche().draw(rng, 6, 0.3), np.arange(6) != newcomer
    eats = whole.eats.toarray()
    assume(trophic.fed(whole).all() and not trophic.starving(eats, stays).any())
    mass, start = 10 ** rng.uniform(0, 3, 6), rng.uniform(0.1, 1, 6)

    def run(kept, **more):
        model = fw.Bioenergetic(
            body_mass=mass[kept] if masses else None,
            initial_biomass=start[kept],
            response="classic" if classic else "bioenergetic",
            duration=20,
            tolerance=1e-9,
        )
        return model.run(web=whole.among(kept), replicates=1, **more).isel(replicate=0)

    invaded = run(np.ones(6, bool), perturbation=fw.Invasion(species=[str(newcomer + 1)]))
    alone = run(stays)
    np.testing.assert_allclose(invaded.control_biomass[:, stays], alone.biomass, 1e-6, 1e-10)
    np.testing.assert_allclose(invaded.body_mass[stays], alone.body_mass)


def test_a_resident_whose_only_prey_is_the_newcomer_is_still_a_consumer():
    result = fw.Bioenergetic().run(
        web=web("21 32"), perturbation=fw.Invasion(species=["s2"], time=1), replicates=1
    )
    assert (result.control_final_biomass[0] > 0).values.tolist() == [True, False, False]
    np.testing.assert_allclose(result.final_biomass[0], CHAIN, rtol=1e-5)


@pytest.mark.long
def test_a_newcomer_that_is_chosen_by_an_order_is_held_out_in_the_same_way():
    model, chosen = fw.Bioenergetic(duration=50), web("21 32 41 34 54 52 42")
    by_order, by_name = (
        model.run(web=chosen, perturbation=fw.Invasion(**how), replicates=8)
        for how in ({"order": "most_linked"}, {"species": ["s4"]})
    )
    same = by_order.affected.sel(species="s4").values > 0
    assert 0 < same.sum() < 8
    np.testing.assert_array_equal(by_order.biomass[same], by_name.biomass[same])


MAINLAND = {"colonisation": 0, "immigration": 0.2, "extinction": 0.1, "iterations": 100}


@pytest.mark.long
def test_a_failed_newcomer_closes_no_loop_in_the_metacommunity():
    """4 would eat 3 and be eaten by 2. In a loop, 3 holds 0.15 of the cells."""
    model = fw.Metacommunity(**MAINLAND | {"immigration": [0.2, 0.2, 0.2, 0]})
    result = model.run(web=web("21 32 43 24"), perturbation=fw.Invasion(species=["s4"], time=10))
    for run in (result.final_occupancy, result.control_final_occupancy):
        assert agrees(run, [0.6667, 0.3604, 0.1664, 0], 5e-5)
        assert not agrees(run, [0.6667, 0.3604, 0.1498, 0], 5e-5)


def test_a_loop_that_a_newcomer_closes_cannot_feed_itself():
    model = fw.Metacommunity(colonisation=0, extinction=[1, 0, 0, 0], iterations=10)
    invasion = fw.Invasion(species=["s4"], time=0, amount=1)
    result = model.run(web=web("21 32 43 24"), perturbation=invasion, replicates=1)
    assert result.final_richness == 0


@pytest.mark.long
def test_a_newcomer_shortens_no_residents_chain_in_the_metacommunity():
    model = fw.Metacommunity(**MAINLAND, extinction_by_level=2)
    invaded = model.run(web=web("21 32 34"), perturbation=fw.Invasion(species=["s4"]))
    alone = model.run(web=web("21 32"), replicates=40).final_occupancy.values
    error = alone.std(axis=0, ddof=1) / 40**0.5
    assert agrees(invaded.control_final_occupancy[:, :3], alone.mean(axis=0), error)


@pytest.mark.long
def test_a_newcomers_heavy_link_weakens_no_other_in_keitt97():
    links = np.array([[0, 0, 0, 0], [2, 0, 0, 0], [0, 1, 0, 0], [50, 0, 0, 0]])
    model = fw.Keitt97(iterations=2, record_web=True)
    small = {"landscape": fw.Uniform(height=9, width=14), "replicates": 1}
    invaded = model.run(web=fw.FoodWeb(links), perturbation=fw.Invasion(species=["4"]), **small)
    alone = model.run(web=fw.FoodWeb(links[:3, :3]), **small)
    np.testing.assert_array_equal(invaded.control_coefficients[:, :3, :3], alone.coefficients)
    assert invaded.coefficients[0, 3, 0] == 1

"""Where communities end up. The reference values are from SciPy's LSODA with the exact Jacobian."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr

import foodweb_jax as fw
from foodweb_jax import Outcome
from foodweb_jax.dynamics import rosenbrock
from tests.dynamics.webs import CHAIN, FORK, MCCANN_YODZIS, PAIR, pond, run, web
from tests.errors_of_means import agrees
from tests.reference import dynamics as reference

pytestmark = pytest.mark.xdist_group("dynamics")


def test_the_pond_loses_its_stickleback_after_the_recorded_run():
    result = pond()
    assert (result.outcome, result.final_richness, result.lasting_richness) == (0, 12, 11)
    assert result.lasting_extinction_time.sel(species="stickleback") > 2000
    found = result.lasting_biomass.sel(species=["dragonfly", "duck", "heron", "stickleback"])
    np.testing.assert_allclose(found, [12.7153, 4.1699, 1.8361, 0], atol=1e-4)
    assert (result.lasting_minimum == result.lasting_maximum).all()
    np.testing.assert_allclose(result.later_biomass[-1], result.lasting_biomass, rtol=1e-6)


def test_without_its_producers_the_pond_loses_everything():
    result = pond(fw.Removal(species=["green algae", "diatoms", "pondweed"]))
    assert (result.net_loss, result.lasting_net_loss, result.lasting_richness) == (1, 8, 0)
    assert (result.outcome, result.lasting_impact) == (Outcome.EQUILIBRIUM, 1)


@pytest.mark.parametrize(
    ("name", "burn_in", "loss", "impact"),
    [
        ("duck", True, 1, 4.711),
        ("heron", True, 1, 1.461),
        ("water flea", True, 0, 0.402),
        ("tadpole", True, 0, 0.006),
        ("stickleback", True, 0, 0),
        ("heron", False, 0, 1.561),  # which saves the stickleback
    ],
)
def test_the_pond_loses_one_species(name, burn_in, loss, impact):
    result = pond(fw.Removal(species=[name]), burn_in=burn_in)
    assert result.lasting_net_loss == loss
    assert result.lasting_impact == pytest.approx(impact, abs=5e-4)
    assert result.lasting_change.sel(species=name).fillna(-1) == -1


def test_the_recorded_run_is_the_same_without_an_outcome():
    removal = fw.Removal(species=["duck"])
    short, whole = pond(removal, outcome=False), pond(removal)
    xr.testing.assert_equal(whole[list(short.data_vars)], short)
    assert "outcome" not in short


def test_a_burn_in_starts_the_run_from_the_outcome_without_the_newcomer():
    np.testing.assert_allclose(pond(burn_in=True).biomass[0], pond().lasting_biomass, rtol=1e-9)
    invaded = pond(fw.Invasion(species=["heron"]), burn_in=True)
    np.testing.assert_allclose(invaded.biomass[0], invaded.control_lasting_biomass, rtol=1e-6)
    assert invaded.biomass[0].sel(species="stickleback") > 0  # whom the heron would have killed
    assert invaded.lasting_established == 1


def test_a_competitor_that_takes_ten_million_time_units_to_die():
    result = run(FORK, body_mass=[1, 1e12, 1e12], max_consumption=[0, 7.992, 8])
    np.testing.assert_allclose(result.lasting_biomass, [0.188982, 0, 219.6515], rtol=1e-5)
    assert result.outcome_time >= result.lasting_extinction_time[1] > 1e7


@pytest.mark.long
def test_a_slow_decline_beside_a_cycle_is_no_lasting_fluctuation():
    rates = {"max_consumption": [0, 2.5, 0, 1.495], "carrying_capacity": [1.5, 0, 1, 0]}
    declining = run("21 43", hill=1, body_mass=[1, 1e4, 1, 1e14], **rates)
    assert declining.lasting_maximum[0] > 1.1 * declining.lasting_minimum[0]
    assert declining.outcome == Outcome.UNDECIDED or declining.lasting_biomass[3] == 0


@pytest.mark.long
def test_mccann_and_yodzis_cycle():
    result = run(CHAIN, **MCCANN_YODZIS, carrying_capacity=0.85)
    assert result.outcome == Outcome.FLUCTUATING
    np.testing.assert_allclose(result.lasting_biomass, [0.6023, 0.2699, 0.7743], atol=3e-4)
    ends = result.lasting_minimum[2], result.lasting_maximum[2]
    np.testing.assert_allclose(ends, [0.6859, 0.8635], atol=1e-4)


@pytest.mark.long
@pytest.mark.parametrize("duration", [2000, 2007, 5000])
def test_its_means_without_the_top_predator_do_not_depend_on_the_duration(duration):
    """These are SciPy's means over whole cycles."""
    model = fw.Bioenergetic(**MCCANN_YODZIS, carrying_capacity=0.85, duration=duration)
    result = model.run(web=web(CHAIN), perturbation=fw.Removal(species=["s3"]), replicates=1)
    np.testing.assert_allclose(result.lasting_biomass[0], [0.349544, 0.23529, 0], atol=1e-5)
    assert result.lasting_change[0, 1] == pytest.approx(-0.13, abs=0.005)


@pytest.mark.long
@pytest.mark.parametrize(("capacity", "outcome"), [(0.807, 0), (0.81, 1)])
def test_swings_that_fade_slowly_are_told_from_a_small_cycle(capacity, outcome):
    """The Hopf point is at 0.8084."""
    assert run(CHAIN, **MCCANN_YODZIS, carrying_capacity=capacity).outcome == outcome


@pytest.mark.long
def test_the_implicit_solver_does_not_rest_on_an_unstable_equilibrium():
    prey = 0.5 / 7
    start = [prey * (1 + 1e-9), 0.45 * prey * (1 - prey) / 0.314]
    result = run(PAIR, hill=1, mass_ratio=1, initial_biomass=start, duration=1, threshold=1e-30)
    np.testing.assert_allclose(result.final_biomass, start, rtol=1e-6)
    assert result.outcome == Outcome.FLUCTUATING


def test_a_consumer_with_no_food_never_lasts_even_if_it_spends_nothing():
    result = run(CHAIN, initial_biomass=[0.5, 0, 0.5], metabolism=[0, 0.1, 0])
    assert result.final_biomass[2] == 0.5
    np.testing.assert_allclose(result.lasting_biomass, [1, 0, 0])


@pytest.mark.long
def test_growth_without_bound_after_the_recorded_run_has_no_lasting_biomass():
    mutualists = fw.FoodWeb([[-1, 2], [2, -1]], signed=True)
    result = fw.LotkaVolterra(duration=0.01).run(web=mutualists, replicates=1)
    assert (result.status, result.outcome) == (fw.Status.OK, Outcome.DIVERGED)
    assert result.lasting_richness.isnull().all()
    burnt = fw.LotkaVolterra(duration=0.01, burn_in=True).run(web=mutualists, replicates=1)
    assert burnt.status == fw.Status.DIVERGED


def test_a_budget_that_nothing_uses_is_refused():
    with pytest.raises(fw.ParameterError, match="outcome_steps=5: is for"):
        fw.Bioenergetic(outcome=False, outcome_steps=5).check()


@pytest.mark.long
def test_the_rosenbrock_method_is_of_order_four_and_its_interpolant_of_three():
    def errors(size):
        with jax.enable_x64(True):
            step = rosenbrock.Step.take(lambda y: -(y**2), jnp.ones(1), size)
            return np.ravel([step.end - 1 / (1 + size), step.at(0.3) - 1 / (1 + 0.3 * size)])

    np.testing.assert_allclose(np.log2(errors(0.02) / errors(0.01)), [5, 4], atol=0.15)


@pytest.mark.long
def test_lasting_persistence_rises_with_the_mass_ratio_and_then_stops():
    for ratio, expected in {1: 0.56, 10: 0.79, 100: 0.84, 1000: 0.81}.items():
        result = fw.Bioenergetic(species=30, mass_ratio=ratio).run(replicates=60)
        assert agrees(result.lasting_persistence.values, expected, 0.03)
        assert (result.outcome == Outcome.EQUILIBRIUM).mean() > 0.9
    assert not agrees(result.persistence.values, expected, 0.03)  # which is a transient's


@pytest.mark.slow
def test_scipy_finds_the_same_survivors_in_200_niche_webs():
    same, transient = [], []
    for hill in (2, 1.2):
        for ratio in (1, 10, 100, 1000):
            result = fw.Bioenergetic(species=30, hill=hill, mass_ratio=ratio).run(replicates=25)
            for n in np.flatnonzero(result.outcome == Outcome.EQUILIBRIUM):
                one = result.isel(replicate=n)
                derivative = reference.bioenergetic(one.eats.values > 0, ratio, hill)
                alive = reference.in_the_end(derivative, one.biomass.values[0]) > 0
                same.append((alive == (one.lasting_biomass > 0)).all())
                transient.append((alive == (one.final_biomass > 0)).all())
    assert len(same) > 180
    assert np.mean(same) >= 0.98 > np.mean(transient)


@pytest.mark.long
def test_swings_that_grow_slowly_end_in_deaths():
    """May and Leonard's three competitors, whose means stay put at any amplitude."""
    a = -np.array([np.roll([1, 0.8, 1.2003], n) for n in range(3)])
    model = fw.LotkaVolterra(initial_biomass=[0.35, 0.33, 0.32])
    result = model.run(web=fw.FoodWeb(a, signed=True), replicates=1)
    assert (result.final_richness, result.lasting_richness) == (3, 1)


@pytest.mark.long
def test_lotka_and_volterras_neutral_cycle_lasts():
    model = fw.LotkaVolterra(initial_biomass=0.5, growth_rate=[1, -1])
    result = model.run(web=fw.FoodWeb([[0, -1], [1, 0]], signed=True), replicates=1)
    assert result.outcome == Outcome.FLUCTUATING
    np.testing.assert_allclose(result.lasting_biomass, 1, rtol=1e-5)


@pytest.mark.long
def test_with_a_type_two_response_some_niche_webs_fluctuate():
    found = fw.Bioenergetic(species=30, hill=1).run(replicates=12).outcome.values
    assert agrees(found == Outcome.EQUILIBRIUM, 10 / 12, 0.11)
    assert Outcome.FLUCTUATING in found

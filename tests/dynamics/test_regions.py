"""A region keeps the laws of one place, whether it has one patch or several."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pytest
import xarray as xr

import foodweb_jax as fw
from foodweb_jax import Outcome
from foodweb_jax.dynamics import linearised, simulation
from tests.dynamics.webs import CHAIN, FORK, PAIR, TWO_SITES, pond, run, sites, web
from tests.errors_of_means import agrees
from tests.reference import dynamics as reference

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("regions")]
GLOBAL = {"treatment": fw.Dispersal(global_moves=1)}
REGIONS = {
    "one place": {},
    "one patch": {"landscape": fw.Points(patches=1), **GLOBAL},
    "three patches": {"landscape": fw.Points(patches=3), **GLOBAL},
}
everywhere = pytest.mark.parametrize("region", REGIONS.values(), ids=REGIONS)
RIVALS = fw.FoodWeb([[-1, -2], [-2, -1]], signed=True)


@everywhere
def test_a_saddle_has_not_settled_and_either_rival_may_win(region):
    mixed = {"emigration": 1} if region else {}
    model = fw.LotkaVolterra(initial_biomass=0.5, duration=20, **mixed)
    result = model.run(web=RIVALS, **region, replicates=60)
    np.testing.assert_allclose(result.final_biomass, 1 / 3, rtol=1e-2)
    assert not result.settled.any()
    np.testing.assert_allclose(np.sort(result.lasting_biomass), [[0, 1]] * 60, atol=1e-9)
    assert agrees(result.lasting_biomass[:, 0], 0.5)
    assert not agrees(result.lasting_biomass[:, 0], 0.9)


@everywhere
@pytest.mark.parametrize(("rival", "lasts"), [(7.992, False), (8, True)])
def test_a_slow_decline_is_no_equilibrium_but_a_neutral_one_is(region, rival, lasts):
    rates = {"body_mass": [1, 1e12, 1e12], "max_consumption": [0, rival, 8], "duration": 2e5}
    result = fw.Bioenergetic(initial_biomass=0.5, **rates).run(
        web=web(FORK), **region, replicates=1
    )
    assert (result.outcome, result.lasting_biomass[0, 1] > 0) == (Outcome.EQUILIBRIUM, lasts)
    assert lasts or not result.settled


@everywhere
def test_a_death_is_timed_within_its_step(region):
    model = fw.LotkaVolterra(species=1, initial_biomass=0.1, growth_rate=-1, threshold=0.01)
    died = model.run(**region, replicates=1).extinction_time
    assert died == pytest.approx(np.log(101 / 11), rel=1e-5)


def test_a_turing_unstable_state_gives_way_to_its_pattern():
    pair = fw.FoodWeb([[0.5, -1.0], [1.0, -1.0]], signed=True)
    model = fw.LotkaVolterra(growth_rate=[0.5, 0], emigration=[0.01, 2], initial_biomass=1)
    result = model.run(web=pair, landscape=sites(TWO_SITES), **GLOBAL, replicates=1)
    assert result.lasting_total_biomass == pytest.approx(2.5827, abs=1e-4)


def test_like_patches_draw_their_own_starts_and_cycle_out_of_step():
    rates = {"hill": 1, "carrying_capacity": 0.9, "threshold": 1e-100, "emigration": 0}
    result = fw.Bioenergetic(**rates, outcome=False).run(
        web=web(PAIR), landscape=fw.Points(patches=10), **GLOBAL, replicates=1
    )
    assert result.spatial_synchrony < 0.6
    np.testing.assert_allclose(result.used_initial_biomass, result.biomass[:, 0], rtol=1e-12)


@pytest.mark.parametrize("case", ["stable", "neutral", "saddle"])
def test_a_large_region_is_judged_as_by_the_whole_matrix(case, monkeypatch):
    matrix = {"stable": -0.5, "neutral": -1, "saddle": -2}[case]
    pair = fw.FoodWeb([[-1, matrix], [matrix, -1]], signed=True)
    model = fw.LotkaVolterra(initial_biomass=0.5, emigration=1, duration=16, outcome=False)
    given = {"web": pair, "landscape": fw.Points(patches=12), **GLOBAL, "replicates": 1}
    monkeypatch.setattr("foodweb_jax.dynamics.batch.SETTLED", 1)  # so that the eigenvalues decide
    whole = model.run(**given)
    monkeypatch.setattr(linearised, "LARGEST_MATRIX", 0)
    by_products = model.run(**given)
    assert whole.settled == by_products.settled == (case != "saddle")
    np.testing.assert_allclose(by_products.leading_eigenvalue, whole.leading_eigenvalue, atol=1e-6)


def test_a_search_that_is_paused_often_finds_the_very_same(monkeypatch):
    removal = fw.Removal(species=["heron"])
    at_once = pond(removal)
    monkeypatch.setattr(simulation, "SECONDS_OF_SEARCH", 5e-5)
    xr.testing.assert_equal(pond(removal), at_once)


def test_a_long_run_goes_implicit_and_keeps_its_records():
    model = fw.Bioenergetic(species=20, mass_ratio=100, duration=2e5, outcome=False)
    one = model.run(replicates=1).isel(replicate=0)
    assert one.solver_steps < 5000  # explicit ones would be 60,000
    derivative = reference.bioenergetic(one.eats.values > 0, 100)
    biomass, _ = reference.integrate(
        derivative, one.biomass[0].values, one.time.values, tolerance=1e-10
    )
    np.testing.assert_allclose(one.biomass, biomass, rtol=1e-4, atol=1e-9)


def test_the_choice_of_steps_does_not_depend_on_the_records():
    def final(record_every):
        model = fw.Bioenergetic(species=20, duration=2e4, mass_ratio=100, record_every=record_every)
        return model.run(replicates=5, seed=1)[["final_biomass", "solver_steps"]]

    xr.testing.assert_equal(final(None), final(5))


def test_implicit_steps_do_not_hide_a_cycle_that_grows_slowly():
    """The Hopf point is at K = 0.6429."""
    prey = 0.5 / 7
    start = [prey * (1 + 1e-9), 0.45 * prey * (1 - prey / 0.6435) / 0.314]
    slow = {"hill": 1, "mass_ratio": 1, "threshold": 1e-30, "carrying_capacity": 0.6435}
    assert run(PAIR, **slow, initial_biomass=start, duration=6e5, outcome=False).biomass_cv > 0.01


@dataclass(frozen=True, kw_only=True)
class Dearer(fw.Bioenergetic):
    def community(self, web, key):
        found = super().community(web, key)
        return found._replace(system=found.system._replace(loss=1.5 * found.system.loss))


class WithLeakage(NamedTuple):
    inner: Any

    def derivative(self, y):
        return self.inner.derivative(y) - 0.05 * y

    def gains_and_losses(self, y, quality):
        gain, loss, supplied = self.inner.gains_and_losses(y, 1)
        return gain, loss + 0.05 * y, supplied


@dataclass(frozen=True, kw_only=True)
class Leaky(fw.Bioenergetic):
    def community(self, web, key):
        found = super().community(web, key)
        return found._replace(system=WithLeakage(found.system))


@pytest.mark.parametrize("kind", [Dearer, Leaky])
def test_a_press_of_nothing_keeps_what_a_subclass_changed(kind):
    press = fw.Press(key="metabolism", factor=1)
    assert kind().run(web=web(CHAIN), perturbation=press, replicates=1).lasting_impact == 0


def test_a_press_joins_a_subclasss_change_or_is_refused():
    def lasting(press=None, **settings):
        result = Dearer(**settings).run(web=web(CHAIN), perturbation=press, replicates=1)
        return result.lasting_biomass

    richer = lasting(fw.Press(key="carrying_capacity", factor=2))
    np.testing.assert_allclose(richer, lasting(carrying_capacity=2), rtol=1e-6)
    with pytest.raises(fw.ParameterError, match="changes the same rates"):
        lasting(fw.Press(key="metabolism", factor=1.1))


@pytest.mark.parametrize("chance", [{}, {"noise": 1e-9}], ids=str)
def test_an_older_system_of_ones_own_still_runs(chance):
    found = Leaky(**chance).run(web=web(CHAIN), replicates=1).final_biomass[0]
    np.testing.assert_allclose(found, [0.292167, 0.240542, 0.182120], atol=2e-6)

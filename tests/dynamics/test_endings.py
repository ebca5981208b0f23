"""What is said of a run's end: how much its biomass varies, and whether it has settled."""

import numpy as np
import pytest

import foodweb_jax as fw
from tests.dynamics.webs import CHAIN, FORK, PAIR, run, web

pytestmark = pytest.mark.xdist_group("dynamics")
CYCLING = {"mass_ratio": 1, "hill": 1, "initial_biomass": 0.25}


def cv_of_records(result, run=""):
    """By the trapezoid rule, over the last tenth."""
    late = result[f"{run}biomass"].sel(time=slice(0.9 * float(result.time[-1]), None))
    total, length = late.sum("species"), float(late.time[-1] - late.time[0])
    mean = total.integrate("time") / length
    return float((((total - mean) ** 2).integrate("time") / length) ** 0.5 / mean)


@pytest.mark.parametrize("duration", [1000, 2000, 5000])
def test_the_cv_of_a_cycle_does_not_depend_on_the_records(duration):
    usual, fine = (run(PAIR, duration=duration, record_every=n, **CYCLING) for n in (None, 0.05))
    assert usual.biomass_cv == fine.biomass_cv == pytest.approx(cv_of_records(fine), rel=1e-4)
    # The last tenth holds no whole number of cycles.
    assert usual.biomass_cv == pytest.approx(1.05, abs=0.03)


def test_the_usual_records_alone_would_alias_that_cycle():
    assert abs(cv_of_records(run(PAIR, **CYCLING)) - 1.05) > 0.1


def test_the_cv_goes_on_through_an_event_in_the_last_tenth():
    model = fw.Bioenergetic(initial_biomass=0.5, duration=100, record_every=0.002)
    removal = fw.Removal(species=["s3"], time=94)
    result = model.run(web=web(CHAIN), perturbation=removal, replicates=1).isel(replicate=0)
    assert result.biomass_cv == pytest.approx(cv_of_records(result), rel=1e-3)
    assert result.control_biomass_cv == pytest.approx(cv_of_records(result, "control_"), rel=1e-3)


def test_the_cv_of_nothing_is_undefined():
    assert np.isnan(run(PAIR, initial_biomass=[0, 1]).biomass_cv)


@pytest.mark.parametrize(("rival", "settled"), [(7.992, 0), (7.99999, 0), (8, 1)])
def test_a_doomed_species_has_not_settled_but_its_equal_has(rival, settled):
    result = run(FORK, body_mass=[1, 1e12, 1e12], max_consumption=[0, rival, 8], duration=2e5)
    assert result.fastest_change < 1e-6
    assert (result.settled, np.isnan(result.leading_eigenvalue)) == (settled, not settled)


def competitors(matrix, rates, start):
    model = fw.LotkaVolterra(growth_rate=rates, initial_biomass=start)
    return model.run(web=fw.FoodWeb(matrix, signed=True), replicates=1).isel(replicate=0)


@pytest.mark.parametrize(("start", "settled"), [(0.9, 0), (0.998, 0), (0.9995, 1)])
def test_a_slow_species_must_be_within_a_thousandth_of_its_equilibrium(start, settled):
    result = competitors([[-1, 0], [0, -1e-9]], [1, 1e-9], [0.5, start])
    assert result.fastest_change < 1e-6
    assert result.settled == settled


@pytest.mark.long
def test_a_run_that_rests_on_a_saddle_has_not_settled():
    result = competitors([[-1, -2], [-2, -1]], 1, 0.25)
    np.testing.assert_allclose(result.final_biomass, 1 / 3, rtol=1e-9)
    assert (result.settled, np.isnan(result.leading_eigenvalue)) == (0, True)

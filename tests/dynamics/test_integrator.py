"""The integrator on equations whose solutions are known."""

import jax
import numpy as np
import pytest
import xarray as xr

import foodweb_jax as fw
from foodweb_jax.dynamics import dormand_prince
from foodweb_jax.dynamics.lotka_volterra import Interactions

pytestmark = pytest.mark.xdist_group("dynamics")


def logistic(time):
    return 1 / (1 + 9 * np.exp(-time))


def test_a_step_has_order_five_and_its_interpolant_order_four():
    system, y = Interactions(np.ones(1), -np.ones((1, 1))), np.array([0.1])

    def errors(size):
        with jax.enable_x64(True):
            step = dormand_prince.Step.take(system.derivative, y, system.derivative(y), size, None)
            inside = [step.at(part) - logistic(part * size) for part in (0.2, 0.5, 0.8)]
            return np.array([np.abs(step.end - logistic(size)).item(), np.abs(inside).max()])

    # One step's error is of one order more than the method's.
    assert np.log2(errors(0.04) / errors(0.02)) == pytest.approx([6, 5], abs=0.2)


def one_species(**settings):
    model = fw.LotkaVolterra(species=1, initial_biomass=0.1, duration=10, **settings)
    return model.run(replicates=1).isel(replicate=0, species=0)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_records_are_as_exact_as_the_tolerance(tolerance):
    result = one_species(tolerance=tolerance, record_every=0.01)
    np.testing.assert_allclose(result.biomass, logistic(result.time), rtol=20 * tolerance)


def test_a_death_is_timed_within_its_step():
    result = one_species(growth_rate=-1, threshold=0.01)
    assert result.extinction_time == pytest.approx(np.log(101 / 11), rel=1e-6)
    np.testing.assert_array_equal(result.biomass == 0, result.time > result.extinction_time)


def test_a_dip_that_only_grazes_the_threshold_is_a_death():
    def prey(**settings):
        model = fw.Bioenergetic(species=2, hill=1, initial_biomass=0.5, duration=12, **settings)
        return model.run(web=fw.Chain(), replicates=1).isel(replicate=0, species=0)

    lowest = float(prey(record_every=0.001).biomass.min())
    assert 0 < lowest < prey().final_biomass
    assert (
        prey(threshold=lowest * 1.0001).final_biomass
        == 0
        < prey(threshold=lowest * 0.9999).final_biomass
    )


@pytest.mark.long
@pytest.mark.parametrize("species", [100, 101])
def test_both_sides_of_the_largest_kernel_compile(species):
    result = fw.Bioenergetic(species=species, response="classic", duration=1).run(replicates=1)
    assert result.persistence > 0.5


@pytest.mark.long
def test_the_accelerators_path_gives_the_same(as_a_gpu):
    model = fw.Bioenergetic(species=12, duration=300)
    plain = model.run(replicates=4).drop_vars(["solver_steps", "fastest_change"])
    as_a_gpu()
    vectorised = model.run(replicates=4, workers=1)
    assert plain.extinction_time.notnull().any()
    xr.testing.assert_allclose(vectorised[list(plain)], plain, rtol=1e-4, atol=1e-6)

"""The cautions on trends and CVs of biomass under noise."""

import json

import numpy as np
import pytest
from jax.tree_util import Partial

import foodweb_jax as fw
from foodweb_jax.cautions import trends
from foodweb_jax.cautions.of_results import cautions_of
from foodweb_jax.dynamics import tally
from foodweb_jax.dynamics.lotka_volterra import Interactions
from foodweb_jax.dynamics.regions.equations import Region
from foodweb_jax.dynamics.step_excess import step_excess
from tests.cautions.test_kinds import said
from tests.dynamics.webs import CHAIN, from_text, web

pytestmark = pytest.mark.xdist_group("dynamics")


def again(result):
    return dict(cautions_of(result, json.loads(result.attrs["config"])))


def alarms(result, size):
    """For each study of `size` replicates that the result's can be split into."""
    starts = range(0, result.sizes["replicate"], size)
    return ["still_changing" in again(result.isel(replicate=slice(n, n + size))) for n in starts]


@pytest.mark.long
def test_still_changing_tells_doomed_niche_webs_from_stationary_ones():
    """From drawn starts, nine in ten of these webs lose more species in a longer run."""
    settings = {"mass_ratio": 100, "noise": 0.01}
    doomed = fw.Bioenergetic(**settings).run(replicates=20, seed=2)
    stationary = fw.Bioenergetic(burn_in=True, **settings).run(replicates=20, seed=2)
    assert all(alarms(doomed, 4) + alarms(doomed, 10) + alarms(doomed, 20))
    assert not any(alarms(stationary, 4) + alarms(stationary, 10) + alarms(stationary, 20))


@pytest.mark.parametrize("alike", [True, False])
@pytest.mark.parametrize("replicates", [4, 100])
def test_steady_replicates_do_not_hide_a_plain_trend(replicates, alike):
    times = np.arange(101)
    series = 1 + 0.005 * np.random.default_rng(0).normal(size=(replicates, 101, 2))
    series[0, :, 0] *= np.exp(-0.02 * times)
    assert trends.changing(series, times, alike=alike).tolist() == [True, False]


@pytest.mark.long
def test_a_top_species_too_slow_for_the_run():
    def chain(duration):
        model = fw.Bioenergetic(
            metabolism=[0, 0.314, 0.005], noise=0.02, burn_in=True, duration=duration
        )
        return model.run(web=web(CHAIN), replicates=10)

    short, long = chain(2000), chain(20000)
    assert "s3. Add model.duration=20000." in said(short)["slow_swings"]
    assert said(long) == {}
    low, true = (one.species_cv.values[:, 2] for one in (short, long))
    assert true.mean() - low.mean() > 4 * np.sqrt((true.var(ddof=1) + low.var(ddof=1)) / 10)
    assert "slow_swings" not in again(short.drop_vars("total_cv"))
    assert said(fw.Bioenergetic(noise=0.02, burn_in=True).run(web=web(CHAIN))) == {}


def excess_of_a_pair(radians, step):
    """Its equilibrium is (1, 1), with a damping of 0.06."""
    matrix = np.array([[-0.12, -radians], [radians, 0]])
    system = Interactions(-matrix.sum(axis=1), matrix)
    one, none, y = np.ones(1), np.zeros((1, 2)), np.ones((1, 2))
    region = Region(Partial(Interactions.flows), system, one, one, none, none, None)
    tallies = tally.empty(y)
    tallies[:, tally.WEIGHT], tallies[:, tally.MEAN] = 1000 / step, 1
    return step_excess(region, tallies, y, step)


def fast_pair(radians, **settings):
    own = from_text(f",a,b\na,-0.12,-{radians}\nb,{radians},0")
    rates = [radians + 0.12, -radians]
    model = fw.LotkaVolterra(growth_rate=rates, initial_biomass=1, noise=0.01, **settings)
    return model.run(web=own, replicates=10)


@pytest.mark.long
def test_the_excess_foretells_the_cv_and_the_advised_step_removes_it():
    coarse, fine = fast_pair(4), fast_pair(4, step=0.03)
    high, true = (np.log(one.species_cv.values[:, 0]) for one in (coarse, fine))
    error = np.sqrt((high.var(ddof=1) + true.var(ddof=1)) / 10)
    foretold = -np.log(1 - excess_of_a_pair(4, 0.1)) / 2
    assert abs(high.mean() - true.mean() - foretold) < 4 * error < foretold

    def with_excess(radians, step):
        excess = np.full(10, excess_of_a_pair(radians, step))
        return again(coarse.assign(step_excess=("replicate", excess)))

    assert "Add model.step=0.03." in with_excess(4, 0.1)["long_step"]
    assert "long_step" in with_excess(3, 0.1)
    assert with_excess(2, 0.1) == with_excess(4, 0.03) == {}


@pytest.mark.long
@pytest.mark.parametrize("radians", [3, 4])
def test_a_pair_too_fast_for_the_default_step(radians):
    assert "oscillates so fast" in said(fast_pair(radians))["long_step"]
    assert said(fast_pair(radians, step=0.03)) == {}

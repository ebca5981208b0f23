"""Biomass with noise and with individuals. Each test also rejects a wrong value or model."""

import collections
import json

import numpy as np
import pytest
import xarray as xr

import foodweb_jax as fw
from tests.dynamics.webs import CHAIN, TWO_SITES, logistic, pond, sites, web
from tests.errors_of_means import agrees, samples_agree
from tests.reference import patches as plain

pytestmark = pytest.mark.xdist_group("patches")
NO_LOSS = fw.Kernel(distance=1, travel_loss=0)


def chain(replicates=1, parts=None, **settings):
    model = fw.Bioenergetic(**{"initial_biomass": 0.5} | settings)
    return model.run(web=web(CHAIN), **parts or {}, replicates=replicates)


def cautions(result):
    return {one["kind"]: one["text"] for one in json.loads(result.attrs["cautions"])}


@pytest.mark.long
def test_a_large_population_has_the_cvs_of_lyapunovs_equation():
    cvs = chain(24, omega=1e6, step=0.05, duration=8000).species_cv
    expected = np.array([0.008051, 0.009829, 0.015621])
    assert agrees(cvs, expected)
    assert not agrees(cvs, expected / 2**0.5)  # as with chance in deaths alone


@pytest.mark.long
def test_quick_noise_gives_a_gamma_law():
    model = logistic(noise=12.5**0.5, noise_memory=0.02, step=0.004, duration=400, threshold=1e-30)
    result = model.run(replicates=30)
    squares = result.mean_biomass**2 * (1 + result.species_cv**2)
    assert agrees(result.mean_biomass, 1)
    assert agrees(squares, 1.25)
    assert not agrees(result.mean_biomass, 0.75)  # which is Itô's reading


@pytest.mark.long
def test_slow_noise_leaves_the_mean():
    result = logistic(noise=0.5, duration=2000, threshold=1e-30).run(replicates=30)
    assert agrees(result.mean_biomass, 1)
    assert not agrees(result.mean_biomass, 0.98)


@pytest.mark.long
def test_the_mean_time_to_extinction():
    times = logistic(omega=5, step=0.05, duration=800).run(replicates=1500).extinction_time
    assert agrees(times, 48.199)
    assert not agrees(times, 0.8 * 48.199)


@pytest.mark.long
@pytest.mark.parametrize(("emigration", "right", "wrong"), [(0, 0.6, 11 / 13), (0.5, 11 / 13, 0.6)])
def test_noise_and_migration_correlate_two_patches(emigration, right, wrong):
    model = logistic(
        noise=0.05, noise_distance=-1 / np.log(0.6), emigration=emigration, duration=2000
    )
    result = model.run(landscape=sites(TWO_SITES), treatment=NO_LOSS, replicates=20)
    assert agrees(2 * result.spatial_synchrony - 1, right)
    assert not agrees(2 * result.spatial_synchrony - 1, wrong)


@pytest.mark.long
@pytest.mark.parametrize("rho", [-0.5, 0, 0.5])
def test_species_that_do_not_meet_are_as_correlated_as_their_noise(rho):
    model = logistic(
        species=2, mean=0, strength=0, noise=0.05, noise_correlation=rho, duration=2000
    )
    correlation = 2 * model.run(replicates=20).species_synchrony - 1
    assert agrees(correlation, rho)
    assert not agrees(correlation, rho + 0.1)


@pytest.mark.long
@pytest.mark.parametrize("chance", [{"noise": 0.3}, {"omega": 3000}], ids=str)
def test_it_agrees_with_the_plain_version(chance):
    parts = {"landscape": sites("x,y,area\n0,0,1\n1,0,3"), "treatment": fw.Kernel(distance=2)}
    ours = chain(300, parts, duration=10, emigration=0.1, step=0.05, **chance)
    one, area, rng = ours.isel(replicate=0), np.array([1, 3]), np.random.default_rng(0)

    def theirs(travel_loss):
        moves = plain.between_sites(np.array([0, 1]), np.zeros(2), area, 2, travel_loss)
        region = plain.Region(one.eats.values > 0, one.body_mass.values, moves, area, 0.1)
        run = region.with_noise if "noise" in chance else region.with_individuals
        steps = (run(rng, np.full((2, 3), 0.5), 200, **chance, step=0.05) for _ in range(150))
        return np.array([collections.deque(each, 1)[0] for each in steps])

    found, expected = ours.patch_biomass.values, theirs(1)
    assert samples_agree(found, expected)
    assert samples_agree(abs(found - found.mean(0)), abs(expected - expected.mean(0)))
    assert not samples_agree(found, theirs(0))


def test_a_very_large_omega_approaches_the_run_without_it():
    smooth = chain(duration=20, outcome=False).biomass
    far, near = (abs(chain(duration=20, omega=o).biomass / smooth - 1).max() for o in (1e4, 1e18))
    assert near < 3e-4 < 1e-2 < far


def test_a_species_too_heavy_for_one_individual_is_no_extinction():
    result = chain(omega=80, duration=20)
    assert result.too_heavy.values.tolist() == [[False, False, True]]
    assert "their absence is no extinction: s3" in cautions(result)["below_threshold"]
    assert result.extinction_time[0, 2].isnull()
    assert result.share_too_heavy == 1 / 3
    assert not chain(omega=1e6, duration=20).too_heavy.any()


def test_nor_is_it_a_failed_invader_or_a_dead_target():
    def after(event):
        return chain(1, {"perturbation": event}, omega=80, duration=1)

    assert after(fw.Invasion(species="s3")).established.isnull()
    said = cautions(after(fw.Removal(species="s3")))
    assert "already_dead" not in said
    assert "could do nothing with s3" in said["below_threshold"]


def test_a_handful_of_slow_individuals_gets_a_caution():
    result = chain(omega=1e12, duration=1, body_mass=[1, 10, 1e11])
    assert result.final_individuals[0, 2] == 5
    assert "chance may yet end them: s3" in cautions(result)["still_changing"]


@pytest.mark.long
def test_a_scarce_nutrient_is_as_without_chance():
    given = {"response": "classic", "nutrients": 2, "nutrient_supply": 10, "duration": 300}
    smooth, stepped = (
        pond(**given, body_mass=None, outcome=False),
        pond(**given, body_mass=None, noise=1e-9),
    )
    np.testing.assert_allclose(stepped.concentration[-1], smooth.concentration[-1], rtol=0.01)
    np.testing.assert_allclose(stepped.total_biomass, smooth.total_biomass, rtol=0.01)


@pytest.mark.long
def test_the_usual_step_follows_a_short_memory():
    cvs = logistic(noise=0.3, noise_memory=0.005, duration=400).run(replicates=10).total_cv
    assert agrees(cvs, 0.3 * (0.005 / 1.005) ** 0.5)
    assert not agrees(cvs, 0.3 * (0.05 / 1.05) ** 0.5)  # as with a step of 0.1


@pytest.mark.long
@pytest.mark.parametrize("time", [None, 1500])
def test_the_jump_of_an_event_does_not_pass_for_variation(time):
    harvest = fw.Harvest(species="s3", effort=0.1, time=time)
    result = chain(30, {"perturbation": harvest}, noise=0.02)
    window = result.biomass.sel(time=slice((2000 + float(result.event_time)) / 2, None))
    assert agrees(result.mean_biomass - window.mean("time"), 0)
    assert result.total_cv.mean() < 0.9 * result.control_total_cv.mean()
    assert result.yield_from_stock.mean() < 0.01


@pytest.mark.parametrize("end", [20, 20.015])
def test_an_event_at_the_very_end_compares_the_last_biomasses(end):
    result = chain(1, {"perturbation": fw.Removal(species="s3", time=end)}, omega=1e6, duration=end)
    assert (result.total_loss, result.share_lost[0, 2]) == (0, 1)
    assert result.total_cv.isnull()


@pytest.mark.parametrize(("start", "individuals"), [(0.4, 0), (0.6, 1)])
def test_a_start_is_the_nearest_whole_individual(start, individuals):
    result = logistic(omega=1, initial_biomass=start, duration=1).run(replicates=1)
    assert (result.biomass[0, 0], result.too_heavy) == (individuals, not individuals)


@pytest.mark.long
def test_the_records_of_one_that_diverges_do_not_depend_on_where_it_stops():
    model = fw.LotkaVolterra(noise=0.01, initial_biomass=0.01, duration=20)
    mutualists = {"web": fw.FoodWeb([[-1, 2], [2, -1]], signed=True), "replicates": 1}
    early, late = (
        model.run(**mutualists, perturbation=fw.Harvest(species="1", effort=0, time=time))
        for time in (1, 3)
    )
    assert early.status == fw.Status.DIVERGED
    xr.testing.assert_equal(early.control_biomass, late.control_biomass)
    assert early.control_biomass.sel(time=slice(0, 4)).notnull().all()


def test_a_step_that_is_too_long_is_said_to_be():
    assert "long_step" in cautions(chain(omega=1e6, duration=200, step=2))
    assert "long_step" not in cautions(chain(omega=1e6, duration=200))


@pytest.mark.long
def test_real_masses_give_counts_past_the_integers():
    counted, smooth = pond(omega=1e20, duration=20), pond(duration=20, outcome=False)
    assert counted.final_individuals.max() > 2**63
    np.testing.assert_allclose(counted.final_biomass, smooth.final_biomass, rtol=2e-3)


@pytest.mark.long
@pytest.mark.parametrize("chance", [{"outcome": False}, {"noise": 0.1}, {"omega": 1e6}], ids=str)
def test_every_perturbation_works_in_every_patch(chance):
    def after(event):
        parts = {"landscape": sites(TWO_SITES), "treatment": NO_LOSS, "perturbation": event}
        return chain(1, parts, duration=200, **chance).isel(replicate=0)

    removed = after(fw.Removal(species="s3"))
    assert not removed.patch_biomass[:, 2].any()
    assert removed.control_patch_biomass.all()
    invaded = after(fw.Invasion(species="s3"))
    assert invaded.patch_biomass.all()
    assert not invaded.control_patch_biomass[:, 2].any()
    harvested = after(fw.Harvest(species="s3", effort=0.1))
    assert (harvested.patch_biomass < 0.7 * harvested.control_patch_biomass)[:, 2].all()
    enriched = after(fw.Press(key="enrichment", factor=3))
    assert (enriched.patch_biomass > enriched.control_patch_biomass)[:, 0].all()
    assert after(fw.HabitatLoss(share=0.5)).total_loss == pytest.approx(0.5, abs=0.1)
    for nothing in (fw.Harvest(species="s3", effort=0), fw.HabitatLoss(share=0)):
        same = after(nothing)
        xr.testing.assert_equal(same.biomass, same.control_biomass)


@pytest.mark.long
@pytest.mark.parametrize(
    "model",
    [
        fw.Bioenergetic(species=100, noise=0.1, noise_correlation=0.5, hill=1.5, duration=1),
        fw.Bioenergetic(species=60, omega=1e9, response="classic", nutrients=40, duration=1),
        fw.Bioenergetic(species=9, omega=1e9, noise=0.1, producer_competition=0.1, duration=1),
        fw.LotkaVolterra(species=100, omega=1e9, noise=0.1, duration=1),
    ],
)
def test_every_kind_of_term_compiles_as_one_kernel(model):
    assert model.run(replicates=1).persistence > 0.5


@pytest.mark.long
def test_noisy_patches_start_exactly_as_they_are_told():
    result = chain(1, {"landscape": sites(TWO_SITES), "treatment": NO_LOSS}, noise=0.1, duration=1)
    assert (result.biomass[0, 0] == 0.5).all()

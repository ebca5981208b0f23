"""Biomass in patches, without chance."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import foodweb_jax as fw
from foodweb_jax.dynamics.regions.geography import Blocks
from tests.dynamics.webs import CHAIN, TWO_SITES, logistic, sites, web
from tests.reference import patches as plain

pytestmark = pytest.mark.xdist_group("patches")
ONE_PLACE = [0.416524, 0.188982, 0.650538]
THREE_SITES = "x,y,area,quality\n0,0,1,1\n1,0,3,2\n0,2,0.5,0.5"
HABITAT = np.zeros((12, 20), bool)
HABITAT[2:8, 2:8] = HABITAT[3:6, 10:13] = HABITAT[9, 17] = True


def chain(landscape, treatment=None, perturbation=None, **settings):
    given = {"initial_biomass": 0.5, "duration": 500, "emigration": 0.1, "outcome": False}
    parts = {"landscape": landscape, "treatment": treatment or fw.Kernel()}
    model = fw.Bioenergetic(**given | settings)
    return model.run(web=web(CHAIN), **parts, perturbation=perturbation, replicates=1).isel(
        replicate=0
    )


def close(values, expected):
    np.testing.assert_allclose(values, expected, atol=2e-6)


@pytest.mark.parametrize(
    ("loss", "expected"), [(0, ONE_PLACE), (1, [0.292167, 0.240542, 0.182120])]
)
def test_loss_in_transit_is_a_mortality(loss, expected):
    kernel = fw.Kernel(distance=1 / np.log(2), travel_loss=loss)
    close(chain(sites(TWO_SITES), kernel).final_biomass, expected)


@pytest.mark.long
@pytest.mark.parametrize(
    "treatment", [fw.Kernel(distance=1, travel_loss=0), fw.Dispersal(global_moves=1)]
)
def test_one_site_with_no_loss_is_one_place(treatment):
    alone = fw.Bioenergetic(initial_biomass=0.5, duration=500).run(web=web(CHAIN), replicates=1)
    site = chain(sites("x,y,area\n0,0,7"), treatment, outcome=True)
    np.testing.assert_allclose(site.biomass, alone.biomass[0], rtol=1e-9)
    close(site.lasting_biomass, ONE_PLACE)
    assert site.outcome == alone.outcome[0]


@pytest.mark.long
def test_three_unlike_sites():
    result = chain(sites(THREE_SITES), fw.Kernel(distance=1.5), emigration=0.05)
    close(result.final_biomass, [0.440097, 0.215008, 0.603653])
    close(result.patch_biomass[2], [0.259292, 0.178112, 0.153537])


@pytest.mark.long
def test_a_chain_on_a_map():
    result = chain(HABITAT, block=4)
    close(result.final_biomass, [0.304536, 0.234034, 0.225981])
    assert result.area.sum() == HABITAT.sum()
    assert (result.local_richness == 0).values[~HABITAT].all()


@pytest.mark.parametrize(("block", "leading"), [(1, 0.650025), (4, 0.615806), (10, 0.608015)])
def test_the_moves_on_a_map(block, leading):
    blocks = Blocks(fw.FileLandscape.of(HABITAT), block, (1, 1))
    moves = blocks.arrivals(blocks.draw(np.zeros(2, np.uint32)), 1).toarray()
    expected = plain.on_a_map(HABITAT, block, 1)[0]
    np.testing.assert_allclose(moves, expected, atol=1e-12)
    assert ((moves > 0) == (expected > 0)).all()
    close(np.linalg.eigvals(moves).real.max(), leading)


@pytest.mark.long
@pytest.mark.parametrize(("factor", "lasts"), [(0.97, 1), (1.03, 0)])
def test_a_logistic_species_persists_under_a_limit_of_emigration(factor, lasts):
    model = logistic(emigration=factor / (1 - 0.615806), block=4)
    assert model.run(landscape=HABITAT, replicates=1).lasting_persistence == lasts


@pytest.mark.long
@pytest.mark.parametrize(
    "treatment", [fw.Kernel(distance=1, travel_loss=0), fw.Dispersal(global_moves=1)]
)
def test_migration_alone_conserves_biomass(treatment):
    """Unlike patches grow apart, and then all growth is switched off."""
    model = fw.Bioenergetic(
        species=1, initial_biomass=0.5, emigration=0.1, duration=40, outcome=False
    )
    halt = fw.Press(key="growth_rate", factor=0, time=20)
    parts = {"landscape": sites(THREE_SITES), "treatment": treatment, "perturbation": halt}
    result = model.run(web=fw.Chain(), **parts, replicates=1).isel(replicate=0)
    later = result.biomass.sel(time=slice(20, None))
    np.testing.assert_allclose(later, later.values[0, 0], rtol=1e-12)
    assert not np.allclose(result.patch_biomass, result.control_patch_biomass, rtol=0.05)


@pytest.mark.long
@pytest.mark.parametrize(
    ("count", "distance"), [(6, 0.3), (70, 0.02)], ids=["matrix", "neighbours"]
)
def test_it_agrees_with_the_plain_version(count, distance):
    given = {"initial_biomass": np.linspace(0.1, 1, 12), "threshold": 1e-30, "outcome": False}
    model = fw.Bioenergetic(species=12, duration=50, **given)
    parts = {"landscape": fw.Points(patches=count), "treatment": fw.Kernel(distance=distance)}
    one = model.run(**parts, replicates=1).isel(replicate=0)
    area = one.area.values
    moves = plain.between_sites(one.patch_x.values, one.patch_y.values, area, distance)
    region = plain.Region(one.eats.values > 0, one.body_mass.values, moves, area)
    start = np.tile(one.used_initial_biomass.values, count)
    solved = solve_ivp(
        lambda _, b: region.derivative(b.reshape(count, -1)).ravel(),
        (0, 50),
        start,
        rtol=1e-10,
        atol=1e-14,
    )
    np.testing.assert_allclose(one.patch_biomass.values.ravel(), solved.y[:, -1], rtol=1e-4)


def test_destroyed_sites_show_as_a_loss():
    kernel = fw.Kernel(distance=1, travel_loss=0)
    result = chain(sites(TWO_SITES), kernel, fw.HabitatLoss(share=0.5))
    close(result.control_final_biomass, ONE_PLACE)
    close(2 * result.final_biomass, ONE_PLACE)
    assert sorted(result.area.values) == [0, 1]


@pytest.mark.parametrize(
    ("settings", "parts", "said"),
    [
        ({"emigration": 0.1}, {}, "model.emigration=0.1: it needs a landscape"),
        ({"step": 0.1}, {}, "model.step=0.1: without model.noise"),
        ({"noise_memory": 2}, {}, "model.noise_memory=2.0: it needs model.noise"),
        ({"omega": 1e3, "threshold": 1e-3}, {}, "model.threshold=0.001: with model.omega"),
        ({"noise": 1, "noise_correlation": -0.5}, {}, "among 50 species it cannot be under"),
        ({"noise": 1, "step": 0.6}, {}, "model.step=0.6: .*give at most 0.5"),
        ({"noise": 1, "step": 1e-9}, {}, "model.step=1e-09: gives 2e.12 steps"),
        ({}, {"perturbation": fw.HabitatLoss(share=0.5)}, "one place has no habitat to lose"),
        ({}, {"landscape": fw.Points()}, "treatment.distance=.*there is no usual distance"),
        (
            {},
            {"landscape": HABITAT, "treatment": fw.Kernel(travel_loss=0)},
            "treatment.travel_loss=0",
        ),
        ({}, {"landscape": HABITAT, "treatment": fw.Dispersal()}, "model takes kernel or global"),
        (
            {"block": 1},
            {"landscape": fw.Uniform(height=900, width=900)},
            "model.block=1: .*raise it",
        ),
    ],
)
def test_what_has_no_meaning_or_is_too_large_is_refused(settings, parts, said):
    with pytest.raises(fw.ParameterError, match=said):
        fw.Bioenergetic(**settings).run(**parts, replicates=1)

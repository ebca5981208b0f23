"""Colonists that land off the habitat: how many, when that is said, and if the advice helps."""

import json
import re

import numpy as np
import pytest
from scipy import signal

import foodweb_jax as fw
from foodweb_jax.cautions.landings import Landings
from tests.cautions.test_kinds import before_the_run, said
from tests.dynamics.webs import CHAIN, web
from tests.readers.test_maps import geotiff

# Woods of 5 × 5 cells, which cover a quarter of the map.
WOODS = np.outer(np.arange(100) % 10 < 5, np.arange(100) % 10 < 5)
GLOBAL = fw.Dispersal(global_moves=1)


def caution(treatment, landscape=None, model=None, **rates):
    model = model or fw.Metacommunity(**rates)
    given = {"landscape": landscape or fw.FileLandscape.of(WOODS), "treatment": treatment}
    return before_the_run(model, web=fw.FileWeb.of(web(CHAIN).web), **given).get("lost_colonists")


def advised(text):
    pairs = re.findall(r"model\.(\w+)=(\[.*?\]|[\d.]*\d)", text)
    return {key: json.loads(value) for key, value in pairs}


@pytest.mark.parametrize(("distance", "cell"), [(0.5, (1, 1)), (3, (1, 2)), (30, (1, 1))])
def test_the_share_that_arrives_is_that_of_the_exact_sum(distance, cell):
    habitat = fw.FBM(height=60, width=90).draw(np.random.default_rng(1))
    y, x = np.mgrid[-180:181, -180:181]
    d = np.hypot(y * cell[0], x * cell[1])
    kernel = np.exp(-d / distance) * (d > 0) * (d <= 6 * distance)
    exact = signal.fftconvolve(habitat * 1.0, kernel / kernel.sum(), "same")[habitat].mean()
    found = Landings(fw.FileLandscape.of(habitat)).by_kernel(distance, cell)
    assert found == pytest.approx(exact, abs=0.01)


def test_global_moves_lose_all_but_the_habitats_share_of_the_cells_with_data():
    assert "about 75%" in caution(GLOBAL)
    assert "About 4 times the colonisation" in caution(GLOBAL)
    assert advised(caution(GLOBAL, colonisation=0.2)) == {"colonisation": 0.8}
    assert advised(caution(GLOBAL, colonisation=0.5, extinction=0.2, immigration=0.01)) == {
        "colonisation": 1,
        "extinction": 0.1,
        "immigration": 0.005,
    }
    # Four in five moves to a neighbour stay in the wood.
    assert "about 64%" in caution(fw.Dispersal(global_moves=0.8))
    wider = np.ma.masked_array(np.pad(WOODS, 20), np.pad(WOODS & False, 20, constant_values=True))
    assert "about 75%" in caution(GLOBAL, fw.FileLandscape.of(wider))


def test_it_names_the_species_that_go_far():
    text = caution(fw.Kernel(distance=[0.5, 0.5, 6]))
    assert text.startswith("Most colonists of s3 land off the habitat")
    assert "For s3, a colonisation of 0.3 acts as" in text


def test_a_rate_that_allows_for_the_loss_is_told_what_it_acts_as():
    rates = advised(caution(GLOBAL, colonisation=0.1))
    assert rates == {"colonisation": 0.4}
    before_any_advice = caution(GLOBAL, **rates).split(" add ")[0]
    assert "0.4 acts as 0.1 here; if you meant that, change nothing." in before_any_advice


def test_global_moves_are_advised_only_where_they_would_arrive():
    far, wide = fw.Kernel(distance=80), fw.FileLandscape.of(~WOODS)
    assert "land off the map" in caution(far)
    assert "treatment=global" not in caution(far)
    assert "treatment=global" in caution(far, wide)
    assert caution(GLOBAL, wide) is None
    assert "treatment=global" in caution(far, model=fw.Bioenergetic())


def test_far_colonists_on_a_patchy_map_get_only_the_rates(tmp_path):
    woods = fw.FileLandscape(path=geotiff(tmp_path / "woods.tif", WOODS * 1.0))
    text = caution(fw.Kernel(distance=800, unit="m"), woods)
    assert "land off the map" in text
    assert "colonisation" in advised(text)
    assert "treatment=global" not in text
    assert "wider map" not in text


def test_lost_biomass_is_judged_against_the_species_own_rates():
    def of(**settings):
        return caution(fw.Kernel(distance=6), model=fw.Bioenergetic(**settings))

    assert of() is of(emigration=0) is of(emigration=0.005) is of(mass_ratio=1e4) is None
    assert of(emigration=0.02).startswith("Most colonists of s3 land off the habitat")
    assert of(emigration=0.02, metabolism=0.5) is None
    assert of(emigration={"s2": 0.1}).startswith("Most colonists of s2 land")
    warm = {"temperature": 293, "response": "classic", "duration": 1e9}
    assert of(emigration=1e-11, **warm) is None
    assert "treatment=global" in of(emigration=1e-7, **warm)


@pytest.mark.parametrize("model", [fw.Bioenergetic, fw.LotkaVolterra])
def test_lost_biomass_is_judged_on_generated_webs_too(model):
    given = {"landscape": fw.FileLandscape.of(WOODS), "treatment": fw.Kernel(distance=6)}
    assert before_the_run(model(species=10, emigration=1e-3), **given) == {}
    found = before_the_run(model(species=10, emigration=0.5), **given)
    assert found["lost_colonists"].startswith("Most colonists land off the habitat")


@pytest.mark.long
def test_a_collapse_of_biomass_keeps_its_own_remedy_and_global_moves_help():
    def run(treatment):
        model = fw.Bioenergetic(emigration=2, block=50, outcome=False)
        return model.run(web=web(CHAIN), landscape=WOODS, treatment=treatment, replicates=1)

    text = said(run(fw.Kernel(distance=6)))["collapse"]
    assert "follow the caution on them first. If that does not help, give their masses" in text
    assert run(GLOBAL).final_richness.item() == 3


def test_it_is_silent_where_distance_is_not_to_blame_or_does_no_harm():
    scattered = fw.Scattered(share=0.2)
    for landscape in (None, scattered):
        assert caution(fw.Dispersal(), landscape) is caution(fw.Kernel(), landscape) is None
    assert caution(fw.Kernel(distance=4), scattered) is None
    assert caution(GLOBAL, fw.FBM(share=0.2)) is None
    for rates in ({"extinction": 0.005}, {"extinction": 0.6}, {"immigration": 0.2}):
        assert caution(fw.Kernel(distance=6), **rates) is None


@pytest.mark.long
@pytest.mark.parametrize("treatment", [fw.Kernel(distance=8), GLOBAL])
def test_collapse_defers_to_it_and_its_advice_gives_levins_occupancy(treatment):
    def run(**rates):
        model = fw.Metacommunity(iterations=400, **rates)
        return model.run(web=web(CHAIN), landscape=WOODS, treatment=treatment, replicates=2)

    found = said(run())
    assert "colonists that are lost" in found["collapse"]
    assert "extinction" not in found["collapse"]
    seeking = run(**advised(found["lost_colonists"]))
    assert said(seeking).keys() <= {"still_changing"}
    assert seeking.final_richness.values.tolist() == [3, 3]
    assert float(seeking.final_occupancy[:, 0].mean()) == pytest.approx(1 - 0.05 / 0.3, abs=0.03)


@pytest.mark.parametrize(("emigration", "said"), [(0, []), (None, ["lost_colonists"])])
def test_no_biomass_lands_off_the_map_if_none_sets_out(emigration, said):
    model, far = fw.Bioenergetic(species=5, emigration=emigration), fw.Kernel(distance=80)
    setup = model.prepare(fw.Chain(), None, fw.Uniform(height=20, width=20), far)
    assert [caution.kind for caution in setup.cautions] == said

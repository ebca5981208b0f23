"""Each caution fires in its case, and not in one that is near it."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from rasterio import Affine

import foodweb_jax as fw
from foodweb_jax.cautions import trends
from tests.dynamics.webs import CHAIN, FORK, pond, run, web
from tests.readers.test_maps import geotiff
from tests.runners.commands import ROOT

pytestmark = pytest.mark.xdist_group("dynamics")
LAND = fw.Uniform(height=9, width=14)
PRODUCERS = fw.Removal(species=["green algae", "diatoms", "pondweed"])


def said(result):
    return {one["kind"]: one["text"] for one in json.loads(result.attrs["cautions"])}


def ponds(share=None, **settings):
    """The tutorial's runs."""
    examples = ROOT / "docs/examples"
    return fw.Metacommunity(**settings).run(
        web=fw.FileWeb(path=examples / "pond.csv"),
        landscape=fw.FileLandscape(path=examples / "ponds.asc"),
        perturbation=share and fw.HabitatLoss(share=share),
    )


@pytest.mark.long
def test_sound_runs_have_none_and_give_no_warning():
    with warnings.catch_warnings(action="error", category=fw.CautionWarning):
        assert said(pond()) == said(ponds()) == said(fw.Bioenergetic().run()) == {}


def test_in_python_a_caution_is_a_warning_at_the_callers_line():
    with pytest.warns(fw.CautionWarning, match="had not settled") as caught:
        fw.Bioenergetic(outcome=False, duration=1).run(web=web(CHAIN), replicates=1)
    assert caught[0].filename == __file__


def test_undecided():
    assert "add model.outcome_steps=400." in said(pond(outcome_steps=40))["undecided"]
    assert "undecided" in said(pond(outcome_steps=40, burn_in=True, outcome=False))
    assert "undecided" not in said(pond(outcome_steps=4000))
    fading = pond(fw.Removal(species=["dragonfly"]), burn_in=True, threshold=1e-12)
    assert "Try model.threshold=1e-09" in said(fading)["undecided"]
    assert "add model.outcome=true" in said(pond(outcome=False))["undecided"]
    assert "undecided" not in said(pond(outcome=False, duration=1e5))


def test_an_undecided_burn_in_under_chance():
    noisy = {"noise": 0.01, "burn_in": True, "duration": 20}
    assert "Add model.outcome_steps=400." in said(pond(outcome_steps=40, **noisy))["undecided"]
    assert "undecided" not in said(pond(outcome_steps=4000, **noisy))


@pytest.mark.long
def test_starving():
    assert "starving" not in said(pond(PRODUCERS))
    assert "must die: " in said(pond(PRODUCERS, outcome=False))["starving"]
    assert "starving" not in said(
        pond(fw.Removal(species=["diatoms"]), outcome=False, duration=2e4)
    )

    def on_a_map(time):
        removal = fw.Removal(species=["s1"], time=time)
        model = fw.Metacommunity(iterations=20)
        return said(model.run(web=web(CHAIN), landscape=LAND, perturbation=removal, replicates=1))

    assert "must die: s2, s3" in on_a_map(20)["starving"]
    assert "starving" not in on_a_map(10)


def test_still_changing():
    text = said(ponds(0.25))["still_changing"]
    assert "heron" in text
    assert "model.iterations=10000 perturbation.time=500" in text
    assert said(ponds(0.05)) == {}


@pytest.mark.long
def test_a_steady_but_small_population_is_still_changing_too():
    """With 10% lost, the heron dies within 100,000 iterations."""
    assert re.search("chance may yet end them: .*heron", said(ponds(0.1))["still_changing"])
    assert "chance" not in said(ponds(0.1, immigration=1e-6)).get("still_changing", "")


@pytest.mark.long
def test_the_default_metacommunity_has_none():
    assert said(fw.Metacommunity().run()) == {}


@pytest.mark.parametrize("replicates", [1, 10])
def test_a_trend_must_be_large_and_beyond_the_noise(replicates):
    times = np.arange(101)
    noise = np.random.default_rng(0).normal(size=(replicates, 101, 4))
    means = np.column_stack([np.exp(-0.01 * times), np.exp(-0.003 * times), [1] * 101, [0] * 101])
    series = means * (1 + noise * [0.01, 0.001, 0.6, 0])
    assert trends.changing(series, times).tolist() == [True, False, False, False]


@pytest.mark.long
def test_a_papers_model_is_cautioned_only_under_a_perturbation():
    model = fw.Keitt97(species=12, iterations=15)
    assert said(model.run(landscape=LAND)) == {}
    late = model.run(landscape=LAND, perturbation=fw.HabitatLoss(share=0.9, time=14))
    assert "still_changing" in said(late)


def test_already_dead():
    removal = fw.Removal(species=["stickleback", "duck"])
    text = said(pond(removal, burn_in=True))["already_dead"]
    assert "In 1 of 1 replicates" in text
    assert "before the event: stickleback. " in text
    assert "already_dead" not in said(pond(removal))


@pytest.mark.parametrize("name", ["stickleback", "heron"])  # its target, and one that it saves
def test_early_event(name):
    removal = fw.Removal(species=[name])
    assert "those: stickleback." in said(pond(removal))["early_event"]
    assert "model.burn_in=true" in said(pond(removal))["early_event"]
    assert "early_event" not in said(pond(removal, burn_in=True))
    assert "early_event" not in said(pond(fw.Removal(species=["tadpole"])))


@pytest.mark.long
def test_collapse():
    assert "loses 67% of its species" in said(run(CHAIN, mortality=[0, 9, 0]))["collapse"]
    assert said(run(FORK, mortality=[0, 0, 9])) == {}  # a third
    assert said(fw.Bioenergetic(species=3, mortality=[0, 9, 0]).run(web=fw.Chain())) == {}
    model = fw.Metacommunity(iterations=200, extinction=0.6)
    assert "model.extinction=0.3" in said(model.run(web=web(CHAIN), landscape=LAND))["collapse"]


def test_below_threshold():
    text = said(run(CHAIN, initial_biomass=[1, 1, 1e-6]))["below_threshold"]
    assert "from the start: s3. Add model.threshold=1e-09" in text
    for start in (0, 2e-6):
        assert said(run(CHAIN, initial_biomass=[1, 1, start])) == {}


def before_the_run(model, **given):
    return dict(model.prepare(**model.takes | given).cautions)


def test_lost_colonists():
    def at(distance):
        kernel = fw.Kernel(distance=distance)
        return before_the_run(
            fw.Metacommunity(), web=fw.FileWeb.of(web(CHAIN).web), treatment=kernel
        )

    assert "Most colonists land off the map" in at(500)["lost_colonists"]
    assert "colonists of s3 land" in at([1, 1, 40])["lost_colonists"]
    assert at(20) == {}


@pytest.mark.parametrize(
    ("crs", "grid", "ratio"),
    [
        ("EPSG:32613", Affine(10, 0, 0, 0, -20, 0), "2 times"),
        ("EPSG:4326", Affine(0.01, 0, 0, 0, -0.01, 60), "2 times"),
        ("EPSG:4326", Affine(0.02, 0, 0, 0, -0.01, 60), None),
        ("EPSG:32613", Affine(10, 0, 0, 0, -10.5, 0), None),
    ],
)
def test_oblong_cells(crs, grid, ratio, tmp_path):
    land = fw.FileLandscape(path=geotiff(tmp_path / "map.tif", crs=crs, grid=grid))
    found = before_the_run(fw.Metacommunity(), landscape=land, treatment=fw.Kernel(distance=0.25))
    assert ratio in found["oblong_cells"] if ratio else "oblong_cells" not in found
    assert before_the_run(fw.Metacommunity(), landscape=land) == {}


@pytest.mark.parametrize("model", [fw.Bioenergetic(), fw.Metacommunity(), fw.Robustness()])
def test_detritus(model):
    def with_base(name, kind="plant"):
        names = [name, "detritus feeders"]
        traits = pd.DataFrame({"kind": [kind, "eats detritus"]}, names)
        own = fw.FoodWeb([[0, 0], [1, 0]], names, traits=traits)
        return before_the_run(model, web=fw.FileWeb.of(own))

    assert "web: Leaf_litter. " in with_base("Leaf_litter")["detritus"]
    assert "web: mud. " in with_base("mud", "Dead organic material")["detritus"]
    assert with_base("Littorella") == with_base("Pomacea") == {}


@pytest.mark.long
def test_neither_a_lone_replicates_noise_nor_a_late_removal_is_a_trend():
    result = ponds()
    series, times = result.occupancy.values, result.time.values
    assert not any(trends.changing(one[None], times).any() for one in series)
    assert trends.changing(ponds(0.25).occupancy.values[:1], times, 500).any()
    own = fw.FileWeb(path=ROOT / "docs/examples/pond.csv")
    for time in (700, 900):
        removal = fw.Removal(species=["heron"], time=time)
        assert said(fw.Metacommunity().run(web=own, perturbation=removal)) == {}

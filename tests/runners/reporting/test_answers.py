"""Headlines, cautions and figures give the outcome, and say where it may mislead."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import foodweb_jax as fw
import runners
from runners.reporting.lasting import followed
from runners.reporting.tracking.location import Location
from tests.dynamics.webs import pond
from tests.runners.commands import PLAIN, ROOT, mlflow_store

pytestmark = pytest.mark.xdist_group("dynamics")
POND = {
    "model": "bioenergetic",
    "web": "file",
    "web.path": "pond.csv",
    "web.traits": "pond_traits.csv",
    "model.body_mass": "mass",
    "model.vertebrate": "vertebrate",
    "replicates": 2,
    "output": "out",
}
WORDS = [f"{key}={value}" for key, value in POND.items()]


@pytest.fixture(autouse=True)
def _with_the_examples(_in_an_empty_folder):
    shutil.copytree(ROOT / "docs/examples", ".", dirs_exist_ok=True)


def test_the_headline_is_the_outcome_and_says_what_the_replicates_vary(foodweb):
    out = foodweb("run", *WORDS, *PLAIN).out
    assert "that last: 0.91667 (the same in all 2 replicates); but 1 at t = 2,000" in out
    assert "The replicates differ only in their starting biomasses." in out
    assert "stickleback: died out in 2 of 2" in out
    assert not any(words in out for words in ("± 0 ", "algae", "Caution"))


@pytest.mark.long
def test_a_sweeps_caution_is_given_once_in_every_place_and_marks_its_jobs(foodweb):
    sweep = ["perturbation=removal", "perturbation.species=stickleback,duck", "-m"]
    done = foodweb("run", *WORDS, *sweep, "model.burn_in=true", "figures=false")
    lines = done.out.splitlines()
    (caution,) = (line for line in lines if line.startswith("Caution: "))
    assert "1 of 2 jobs" in caution
    assert lines[lines.index(caution) + 1].startswith("net loss of other species, in the end")
    assert "  perturbation.species=stickleback: 0 in all 2 (!)" in lines
    assert "  perturbation.species=duck: 1 in all 2; but 0 at t = 2,000" in lines

    (listed,) = json.loads(Path("out/findings.json").read_text(encoding="utf-8"))["cautions"]
    assert (listed["kind"], f"Caution: {listed['text']}") == ("already_dead", caution)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("Caution:") < page.index("<table")
    assert "(!) already_dead" in page
    marks = pd.read_csv("out/summary.csv").cautions.fillna("").tolist()
    assert marks == ["already_dead", "already_dead", "", ""]
    client, experiment = mlflow_store(Location.of(None, None))
    tagged = client.search_runs([experiment], "tags.cautions = 'already_dead'")
    assert len(tagged) == 2  # the job, and its command
    assert all("stickleback" in run.data.tags["caution.already_dead"] for run in tagged)


def test_a_study_warns_and_added_replicates_are_counted_with_the_first():
    settings = POND | {"model.outcome": False, "tracking": "none", "figures": False}
    for count in (2, 3, 1):
        with pytest.warns(fw.CautionWarning, match=f"In {count} of {count} replicates"):
            result = runners.study(settings | {"replicates": count})
    assert json.loads(result.attrs["cautions"])[0]["kind"] == "undecided"


def test_a_folder_of_an_earlier_release_gets_cautions_too(foodweb):
    shutil.copytree(ROOT / "tests/promises/e64f949/bioenergetic", "old")
    assert "Caution: " in foodweb("report", "old", *PLAIN).out


def by_title(figure):
    return {axes.get_title() or axes.get_title("left"): axes for axes in figure.get_axes()}


@pytest.mark.long
def test_a_run_is_drawn_to_its_outcome():
    axes = by_title(runners.plot(pond()))["Each species, in replicate 0"]
    assert (axes.get_xscale(), axes.get_xlim()[1]) == ("symlog", float(pond().outcome_time))
    assert "died out" in axes.get_legend_handles_labels()[1]
    axes = by_title(runners.plot(pond(burn_in=True)))["Each species, in replicate 0"]
    assert axes.get_xscale() == "linear"


@pytest.mark.long
def test_a_perturbations_figure_names_the_newcomer_and_draws_gains_upward():
    result = pond(fw.Invasion(species=["heron"]), burn_in=True)
    panels = by_title(runners.plot(result))
    assert "heron (newcomer)" in panels["The 6 that change most"].get_legend_handles_labels()[1]
    bars = panels["Each species: one replicate, by trophic level"]
    names = [label.get_text() for label in bars.get_xticklabels()]
    heights = dict(zip(names, (bar.get_height() for bar in bars.patches), strict=True))
    expected = 100 * result.lasting_change.to_series().dropna()
    assert expected.max() > 10 > -10 > expected.min()
    np.testing.assert_allclose([heights[name] for name in expected.index], expected, atol=1e-3)
    producers = result.trophic_level == 1
    total, control = (result[f"{run}lasting_biomass"][producers].sum() for run in ("", "control_"))
    first = panels["Each level's total"].patches[0]
    assert first.get_height() == pytest.approx(100 * float(total / control - 1))


@pytest.mark.long
def test_a_sweep_over_one_key_gives_a_bifurcation_diagram(foodweb, monkeypatch):
    drawn = {}
    monkeypatch.setattr(
        "runners.reporting.figures.style.save",
        lambda draw, path, *_: (
            drawn.update({path.name: draw}),
            path.parent.mkdir(exist_ok=True),
            path.touch(),
        ),
    )
    words = ["model.hill=1.2", "model.carrying_capacity=0.5,0.2", "replicates=1", "tracking=none"]
    assert foodweb("run", *WORDS, *words, "-m").code == 0
    result = xr.load_dataset("out/results.nc").isel(replicate=0).sortby("carrying_capacity")
    flea = result.sel(species="water flea")
    panel = by_title(drawn["species-by-carrying_capacity.png"]())["water flea"]
    np.testing.assert_allclose(panel.lines[0].get_ydata(), flea.lasting_biomass)
    band = panel.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (flea.lasting_minimum.min(), flea.lasting_maximum.max())
    assert "Trophic level 1" in by_title(drawn["levels-by-carrying_capacity.png"]())


@pytest.mark.long
def test_an_event_that_ends_in_unbounded_growth_is_said_to(foodweb):
    """Two mutualists grow slowly, and only their predator holds them back."""
    Path("web.csv").write_text(",a,b,p\na,-1,2,-9\nb,2,-1,-9\np,9,9,-1\n")
    words = ["model=lotka_volterra", "web=file", "web.path=web.csv", "model.initial_biomass=1e-4"]
    words += ["model.growth_rate=[1e-3,1e-3,-1e-3]", "perturbation=removal", "replicates=1"]
    out = foodweb("run", *words, "perturbation.species=p", *PLAIN).out
    assert "In 1 of 1 replicates the perturbed run grew without bound in the end" in out


def test_a_late_death_is_drawn_at_its_time():
    result = pond(fw.Removal(species=["green algae", "diatoms", "pondweed"])).expand_dims(
        "replicate"
    )
    shown = followed(result).isel(replicate=0)
    alive = (shown.time < result.lasting_extinction_time[0]).sum("species")
    np.testing.assert_array_equal(shown.richness, alive)


@pytest.mark.long
def test_a_yield_that_runs_the_stock_down_is_not_the_greatest(foodweb):
    words = ["model=bioenergetic", "web=chain", "model.species=2", "model.body_mass=[1,1e12]"]
    words += ["model.noise=0.001", "model.burn_in=true", "perturbation=harvest", "replicates=2"]
    words += ["perturbation.species=2", "perturbation.effort=0.0001,0.003", "-m"]
    assert "none is known to last" in foodweb("run", *words, *PLAIN).out

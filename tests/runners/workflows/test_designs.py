"""Designs: sampled, tabled and paired points, and what the report finds across them."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import runners
from foodweb_jax.analysis.sensitivity import partial_rank_correlation
from runners.planning.composition import Composer
from runners.planning.overrides import as_override
from tests.runners.commands import PLAIN
from tests.test_all_models import passes_the_cf_checker

SETTINGS = {"model": "robustness", "replicates": 3, "tracking": "none", "figures": False}
WORDS = [f"{key}={as_override(value)}" for key, value in SETTINGS.items()]
SAMPLE = {"model.connectance": "tag(log,interval(0.03,0.3))", "model.species": "interval(8,12)"}
SOBOL = ["design=sobol", *(f"{key}={text}" for key, text in SAMPLE.items())]
CLEAN = "model.connectance,model.order,model.species\n0.1,random,9\n0.25,most_linked,12\n"


def findings(folder):
    return json.loads(Path(folder, "findings.json").read_text(encoding="utf-8"))


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
def test_a_study_and_its_command_give_the_same_files_and_more_points_extend_them(foodweb):
    words = [
        *WORDS,
        "design=sobol",
        "design.points=8",
        *SOBOL[1:],
        "model.order=random,most_linked",
    ]
    done = foodweb("run", *words, "output=command")
    assert (done.code, done.err) == (0, "")
    assert "Partial rank correlations with R50" in done.out
    settings = SETTINGS | {"design": "sobol", "design.points": 8}
    result = runners.study(settings, SAMPLE | {"model.order": ["random", "most_linked"]}, "python")
    for name in ("summary.csv", "species.csv", "findings.json", "report.html"):
        assert Path("python", name).read_bytes() == Path("command", name).read_bytes()
    xr.testing.assert_identical(result, xr.load_dataset("command/results.nc"))
    assert result.r50.dims == ("point", "replicate")
    assert {"connectance", "model_species", "order"} <= result.r50.coords.keys()
    assert result.order.values.tolist() == ["random", "most_linked"] * 8
    assert set(result.model_species.values) <= {8, 9, 10, 11, 12}
    # Each of eight equal strata of the logarithm has one point.
    strata = np.floor(8 * np.log10(result.connectance[::2] / 0.03))
    assert sorted(strata.values) == list(range(8))
    assert passes_the_cf_checker(Path("python/results.nc"))

    more = [word.replace("points=8", "points=9") for word in words]
    assert "16 done, and 2 to do" in foodweb("run", *more, "output=python", "--plan").out
    assert foodweb("report", "python", "--all", "figures=true").code == 0
    assert findings("python")["figures"] == ["r50-by-keys.png"]


def test_a_plan_writes_nothing(foodweb):
    done = foodweb("run", *WORDS, "model.species=5,6", "-m", "--plan")
    assert "to do  model.species=6\n2 jobs, with 6 replicates in all. 0 done" in done.out
    assert not list(Path().iterdir())


def test_partial_rank_correlations_hold_the_others_fixed_and_cover_the_truth():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        cause = rng.normal(size=40)
        bystander, y = cause + rng.normal(size=40), np.exp(cause + rng.normal(size=40))
        _, low, high = partial_rank_correlation(bystander, y, cause[:, None])
        covered += low < 0 < high
    assert abs(covered / 400 - 0.95) < 4 * np.sqrt(0.05 * 0.95 / 400)
    assert partial_rank_correlation(bystander, y, np.empty((40, 0)))[1] > 0
    assert np.isnan(partial_rank_correlation(cause, np.ones(40), bystander[:, None])).all()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace("0.", "0,").encode(),
        CLEAN.replace(",", " , ").encode(),
        CLEAN.replace(",", "  ").encode(),
        ("sep=;\n# my points\n" + CLEAN.replace(",", ";")).encode(),
        b'"","model.connectance","model.order","model.species"\n"1",0.1,"random",9\n"2",0.25,"most_linked",12\n',
        b'"model.connectance" "model.order" "model.species"\n'
        b'"1" 0.1 "random" 9\n"2" 0.25 "most_linked" 12\n',
        None,
    ],
)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, content):
    path = tmp_path / "points.xlsx"
    path.write_bytes(content) if content else pd.read_csv(io.StringIO(CLEAN)).to_excel(path)
    found = Composer([*WORDS, "design=table", f"design.path={path}"]).points.values()
    assert found == pd.read_csv(io.StringIO(CLEAN)).to_dict("list")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            CLEAN + "0.9,random,9\n",
            "model.connectance=0.9: is L/S² in a niche web, so it must be above 0 and below "
            "0.5. It is in line 4 of p.csv.",
        ),
        (CLEAN + "0.1,,9\n", "line 4 has no value for model.order"),
        (CLEAN + "0,1,random,9\n", "line 4 has a value under no heading"),
        ("model.conectance\n0.1\n", "Did you mean connectance?"),
        ("model.species,model.species\n3,4\n", "two columns have the heading model.species"),
        ("0.1,9\n0.2,9\n", "the headings must be keys"),
        ("web\nniche\nnich\n", "It is in line 3 of p.csv"),
        ("replicates\n3\n", "replicates=3: the column replicates of p.csv sets it too"),
        ("model.species;seed\n5;1;3\n6;2;4\n", "line 2 has a value under no heading"),
        ("seed;model.connectance\n1.125;0,2\n", 'it has both "1.125" and "0,2"'),
        ("workers\n1\n2\n", "cannot be swept"),
        ("model.species\n1,000\n", "may have a decimal comma or thousands"),
    ],
)
def test_a_bad_table_is_refused_before_any_job(foodweb, content, message):
    Path("p.csv").write_text(content)
    done = foodweb("run", *WORDS, "design=table", "design.path=p.csv", "output=out")
    assert done.code == 2
    assert message in done.err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["design=sobol"], "give the keys to sample"),
        (SOBOL[1:], "sample it with design=sobol"),
        (["design=sobol", "model.connectance=tag(log,interval(0,1))"], "with a above 0"),
        ([*SOBOL, "design.points=0"], "design.points=0: must be"),
        (["design.points=8"], "this job has no design"),
        (["figure_format=eps"], "must be one of png, pdf, svg"),
    ],
)
def test_a_bad_design_is_refused(foodweb, words, message):
    assert message in foodweb("run", *WORDS, *words).err


@pytest.mark.long
def test_paired_points_get_paired_errors_and_figures_a_vector_copy(foodweb):
    settings = SETTINGS | {"paired": True, "replicates": 9, "figures": True, "figure_format": "svg"}
    result = runners.study(settings, {"model.order": ["most_linked", "random"]}, "out")
    difference = result.r50.diff("order").values[0]
    (row,) = findings("out")["tables"][0]["rows"]
    assert row[:2] == ["model.order=random", "model.order=most_linked"]
    expected = difference.mean(), difference.std(ddof=1) / 3
    assert [float(word) for word in row[2].split("±")] == pytest.approx(expected, abs=6e-4)
    assert len(list(Path("out/figures").glob("*.svg"))) == 3
    assert "order of removal" in Path("out/figures/r50-by-order.svg").read_text()


def test_seeds_add_no_points_and_crossed_keys_are_paired_at_each(foodweb):
    settings = SETTINGS | {"design": "sobol", "design.points": 3, "paired": True}
    sweep = {
        "model.species": "interval(5,30)",
        "seed": [1, 2],
        "model.order": ["random", "most_linked"],
    }
    runners.study(settings, sweep, "out")
    correlations, differences = findings("out")["tables"]
    assert correlations["rows"][0][-1] == "6 of 6"
    assert [row[1] for row in differences["rows"]].count("model.order=random") == 6


def test_a_measure_that_differs_only_by_rounding_has_no_correlation(foodweb):
    """A chain comes to the same equilibrium from any start."""
    words = [
        "model=bioenergetic",
        "web=chain",
        "model.species=3",
        "design=sobol",
        "design.points=8",
    ]
    foodweb("run", *words, "model.initial_biomass=interval(0.2,1)", *PLAIN, "output=out")
    assert 0 < np.ptp(xr.load_dataset("out/results.nc").total_biomass.values) < 1e-8
    (table,) = json.loads(Path("out/findings.json").read_text(encoding="utf-8"))["tables"]
    assert {row[3] for row in table["rows"]} == {"undefined"}


def test_paired_points_that_differ_only_by_rounding_do_not_differ(foodweb):
    words = ["model=bioenergetic", "web=chain", "model.species=3", "paired=true", *PLAIN]
    foodweb("run", *words, "model.initial_biomass=0.2,0.6", "output=out", "-m")
    (table,) = json.loads(Path("out/findings.json").read_text(encoding="utf-8"))["tables"]
    assert table["rows"][0][2:] == ["0 ± 0"] * 2

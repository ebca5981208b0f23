"""An experiment's claims are about its own web."""

import json
from pathlib import Path

import pytest

from runners.papers.index import ANALYSES, webs_of
from runners.planning.composition import Composer
from tests.runners.commands import PLAIN, ROOT

POND = ["web=file", f"web.path={ROOT / 'docs/examples/pond.csv'}"]


def findings():
    return json.loads(Path("out/findings.json").read_text(encoding="utf-8"))


@pytest.mark.long
@pytest.mark.parametrize("name", ANALYSES)
def test_each_experiment_is_judged_on_the_webs_that_it_is_packaged_with(name):
    configs = list(Composer([f"experiment={name}"]).configs())
    webs = {config["model"].get("community") or config["choices"]["web"] for config in configs}
    assert webs - {"none"} <= webs_of(name)
    assert "file" not in webs_of(name)


@pytest.mark.long
@pytest.mark.parametrize(
    "words",
    [
        ["experiment=robustness_connectance", *POND],
        ["experiment=bioenergetic_body_mass", *POND, "model.species=12", "model.mass_ratio=1,100"],
        ["experiment=bioenergetic_body_mass", "web=cascade", "model.mass_ratio=1,100"],
        ["model=bioenergetic", "web=chain", "model.species=4", "model.carrying_capacity=0.7,0.9"],
    ],
)
def test_no_claim_is_judged_on_another_web(foodweb, words):
    analysis = [] if "experiment" in words[0] else ["analysis=bioenergetic_enrichment"]
    done = foodweb("run", *words, *analysis, "replicates=3", *PLAIN, "output=out", "-m")
    assert (done.code, done.err) == (0, "")
    assert {claim["verdict"] for claim in findings()["claims"]} == {"not tested"}
    assert "none is judged on this one" in done.out


def test_the_top_predator_is_found_by_its_level_and_named(foodweb, monkeypatch):
    Path("web.csv").write_text(
        "predator\\prey,pike,roach,alga\npike,0,1,0\nroach,0,0,1\nalga,0,0,0\n"
    )
    drawn = []
    monkeypatch.setattr("runners.workflows.conclusion._draw", lambda p, *_: drawn.append(p.draw()))
    monkeypatch.setattr("runners.workflows.conclusion.MOST_JOB_FIGURES", 0)
    words = ["model=bioenergetic", "web=file", "web.path=web.csv", "model.carrying_capacity=1,2"]
    foodweb("run", *words, "analysis=bioenergetic_enrichment", "tracking=none", "output=out", "-m")
    (axes,) = drawn[0].axes
    assert axes.get_ylabel() == "biomass of pike"
    assert axes.lines[0].get_ydata()[[0, -1]] == pytest.approx([0.650538, 1.615825], rel=1e-5)
    assert {claim["verdict"] for claim in findings()["claims"]} == {"not tested"}

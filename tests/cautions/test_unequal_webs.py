"""A sweep over kinds of web at one connectance is cautioned, if their densities differ."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import foodweb_jax as fw
import runners
from tests.runners.commands import PLAIN, TINY, call

MAY = ["model=may72", "model.species=30", "model.connectance=0.2", "replicates=20"]
OWN_WEB = """
from dataclasses import dataclass
import numpy as np
import foodweb_jax as fw

@dataclass(frozen=True)
class Ladder:
    def draw(self, rng, species, connectance):
        return fw.FoodWeb(np.eye(species, k=-1) + np.eye(species, k=-2))
"""


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    """Runs a command, and gives its caution of this kind, if it has one."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def run(*words):
        done = call(capsys, "run", *words, *PLAIN, "output=out", "-m")
        assert done.code == 0, done.err
        cautions = json.loads(Path("out/findings.json").read_text())["cautions"]
        found = next((one for one in cautions if one["kind"] == "unequal_webs"), None)
        assert found is None or f"Caution: {found['text']}" in done.out
        return found

    return run


def as_advised(caution):
    Path("points.csv").write_text("\n".join(re.findall('"(.*?)"', caution["text"])))
    return re.findall(r"design\S*=\S+", caution["text"])


@pytest.mark.long
def test_it_marks_the_unequal_jobs_everywhere(sweep, capsys):
    Path("some.csv").write_text("web,model.connectance\nrandom,0.2\ncascade,0.2\ncascade,0.1")
    caution = sweep("model=keitt97", *TINY, "design=table", "design.path=some.csv")
    assert caution["jobs"] == json.loads(Path("out/manifest.json").read_text())["jobs"][:2]
    assert re.search(r"cascade webs have 2\.\d+ times as many links as the random", caution["text"])
    for name in ("report.html", "summary.csv", "results.nc"):
        Path("out", name).unlink()
    assert caution["text"] in call(capsys, "report", "out").out
    assert "times as many links" in Path("out/report.html").read_text(encoding="utf-8")
    marks = pd.read_csv("out/summary.csv").groupby("job", sort=False).cautions.first()
    assert marks.fillna("").tolist() == ["unequal_webs", "unequal_webs", ""]
    assert "unequal_webs" in xr.load_dataset("out/results.nc").attrs["cautions"]


def test_its_advice_makes_the_webs_equal(sweep):
    caution = sweep(*MAY, "web=random,cascade,niche", "model.strength=0.1,0.2")
    assert len(caution["jobs"]) == 6
    others = [word for word in MAY if "connectance" not in word]
    assert sweep(*others, "model.strength=0.1,0.2", *as_advised(caution)) is None
    densities = pd.read_csv("out/summary.csv").groupby("web").realised_connectance.mean()
    assert densities.values == pytest.approx([0.2] * 3, rel=0.15)


@pytest.mark.parametrize("webs", ["cascade,niche", "chain,random"])
def test_it_is_silent_on_equal_webs_and_on_those_with_no_connectance(webs, sweep):
    assert sweep(*MAY, f"web={webs}") is None


def test_a_gap_that_may_be_chance_asks_for_replicates(sweep):
    text = sweep(*MAY[:-1], "replicates=1", "web=random,cascade")["text"]
    assert "try replicates=10." in text
    assert "design=table" not in text
    assert "replicates" not in sweep(*MAY, "web=random,cascade")["text"]


def test_two_webs_of_each_kind_are_too_few_to_show_a_gap(sweep):
    """Niche and cascade webs are equally dense, but these few are over three errors apart."""
    small = ["model.species=10", "model.iterations=20", "landscape.height=10", "landscape.width=10"]
    text = sweep("model=metacommunity", "web=niche,cascade", *small, "replicates=2")["text"]
    assert "may be chance: try replicates=20." in text
    assert "design=table" not in text


@pytest.mark.long
@pytest.mark.parametrize(
    "model", [["model=robustness", TINY[0]], ["model=metacommunity", *TINY]], ids=lambda m: m[0]
)
def test_a_users_own_web_is_the_one_to_match(model, sweep):
    Path("conf/web").mkdir(parents=True)
    Path("conf/web/ladder.yaml").write_text("_target_: ladder_web.Ladder")
    Path("ladder_web.py").write_text(OWN_WEB)
    caution = sweep("-cd", "conf", *model, "web=ladder,cascade", "model.connectance=0.06")
    assert '"ladder,0.06"' in caution["text"]
    assert sweep("-cd", "conf", *model, *as_advised(caution)) is None


def test_a_study_warns_of_it(tmp_path):
    settings = {"tracking": "none", "model": "may72", "figures": False}
    with pytest.warns(fw.CautionWarning, match="times as many links"):
        runners.study(settings | {"replicates": 5}, {"web": ["random", "cascade"]}, output=tmp_path)

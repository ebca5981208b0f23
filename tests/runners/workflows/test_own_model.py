"""A user's own `Model` gets what ours do, and those written for earlier releases keep working."""

import dataclasses
import json
import pickle
import shutil
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import foodweb_jax as fw
from tests.runners.commands import PLAIN, ROOT, TINY

RICKER = ["-cd", "conf", "model=ricker", "model.years=300", "model.noise=0.1,0.5", "-m"]


@pytest.fixture
def my_model(monkeypatch):
    shutil.copytree(ROOT / "docs/examples", ".", dirs_exist_ok=True)
    monkeypatch.syspath_prepend(ROOT / "docs/examples")
    import my_model

    return my_model


def test_the_manuals_example_is_short_and_gets_a_report(foodweb, my_model):
    assert len(Path("my_model.py").read_text(encoding="utf-8").splitlines()) < 70
    done = foodweb("run", *RICKER, "tracking=none", "output=out")
    assert (done.code, done.err) == (0, "")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 4
    assert "species left against environmental noise, σ" in page
    alone = my_model.Ricker(years=300, noise=0.5).run()
    merged = xr.load_dataset("out/results.nc").sel(noise=0.5)
    np.testing.assert_array_equal(merged.abundance, alone.abundance)
    assert "yearly luck" in foodweb("run", *RICKER, "--help").out
    assert "must be a finite number of 0 or more" in foodweb("run", *RICKER, "model.noise=-1").err


def test_its_jobs_run_side_by_side(foodweb, my_model, monkeypatch):
    both, start = threading.Barrier(2), my_model.Years.start
    monkeypatch.setattr(my_model.Years, "start", lambda self: (both.wait(30), start(self))[1])
    assert foodweb("run", *RICKER, *PLAIN, "replicates=1", "workers=2")[::2] == (0, "")


def test_it_resumes_from_its_checkpoints(foodweb, my_model, monkeypatch):
    steps, advance = [], my_model.Years.advance

    def interrupted_once(self, state, step):
        steps.append(step)
        if len(steps) == 3:
            raise KeyboardInterrupt
        return advance(self, state, step)

    words = [*RICKER, *PLAIN, "model.noise=0.5", "replicates=1"]
    foodweb("run", *words, "output=whole")
    monkeypatch.setattr(my_model.Years, "advance", interrupted_once)
    assert [foodweb("run", *words, "output=out").code for _ in "12"] == [130, 0]
    assert steps == [0, 100, 200, 200]
    xr.testing.assert_identical(*(xr.load_dataset(f"{f}/results.nc") for f in ("out", "whole")))


@dataclass(frozen=True, kw_only=True)
class Diets(fw.Model):
    """It takes a web, and has roles for variables whose names are its own."""

    takes = {"web": fw.Niche()}
    default_replicates = 3

    def prepare(self, web):
        def compute(key):
            eats = web.draw(fw.generator(key, "web"), 5, 0.2).eats.toarray()
            return {"diet": eats.sum(axis=1)[None] * 1.0}

        def label(arrays):
            diet, each = arrays["diet"], "replicate species"
            variables = {
                "links": fw.variable("replicate", diet.sum(axis=1), "links"),
                "diet": fw.variable(each, diet, "kinds of prey", role=fw.Use.AMOUNT),
                "end": fw.variable(each, diet * np.nan, "end", role=fw.Use.EXTINCTION_TIME),
            }
            return fw.dataset(variables, {}, measures="links", model="diets")

        notes = [fw.Note("toy", "It is only a toy.")]
        return fw.Setup(
            batch=lambda keys: fw.OneStep(lambda: compute(keys[0])), label=label, notes=notes
        )


def choose(kind, base=None):
    Path("my/model").mkdir(parents=True)
    defaults = f"defaults: [{base}, _self_]\n" if base else ""
    Path("my/model/own.yaml").write_text(f"{defaults}_target_: {__name__}.{kind.__name__}")
    return ["-cd", "my", "model=own", *PLAIN, "output=out"]


def test_the_report_goes_by_roles_and_not_by_names(foodweb):
    done = foodweb("run", *choose(Diets), "web=chain")
    assert (done.code, done.err) == (0, "")
    assert "Note: It is only a toy." in done.out
    assert "links: 4 ± 0 (mean ± standard error, 3 replicates)" in done.out
    (table,) = json.loads(Path("out/findings.json").read_text(encoding="utf-8"))["species"]
    assert "kinds of prey ± SE" in table["columns"]
    assert Diets().run(web=fw.FoodWeb([[0, 0], [1, 0]])).links.values.tolist() == [1, 1, 1]


@dataclass(frozen=True, kw_only=True)
class Older(fw.Keitt97):
    """A subclass as one was written before there was a `prepare`."""

    def check(self, *, replicates=10, **given):
        if replicates == 13:
            raise fw.ParameterError("replicates", replicates, "is unlucky")

    def run(self, *, landscape, treatment, web, replicates=2, seed=0):
        result = super().run(
            landscape=landscape, treatment=treatment, web=web, replicates=replicates, seed=seed
        )
        return result.assign(doubled=2 * result.final_richness)


def test_a_subclass_keeps_its_own_run_and_check(foodweb):
    words = [*choose(Older, "keitt97"), *TINY]
    assert foodweb("run", *words, "paired=true", "model.connectance=0.3,0.3001", "-m")[::2] == (
        0,
        "",
    )
    result = xr.load_dataset("out/results.nc")
    assert result.doubled.shape == (2, 2)
    np.testing.assert_array_equal(*result.abundance[:, :, 0])  # the same start, since it is paired
    assert "replicates=13: is unlucky" in foodweb("run", *words, "replicates=13").err
    with pytest.raises(fw.ParameterError, match="unlucky"):
        Older().run(
            landscape=fw.Uniform(), treatment=fw.Dispersal(), web=fw.RandomWeb(), replicates=13
        )


def test_the_methods_of_earlier_releases_are_still_there():
    web = fw.FileWeb(path=ROOT / "docs/examples/pond.csv")
    for kind in (fw.Keitt97, fw.May72, fw.Rozdilsky04, fw.Robustness, fw.Metacommunity):
        assert kind().resolved(web).species == kind().resolved(web=web).species == 12
    assert "need no prey" in fw.Keitt97().remarks(web)[0]
    assert "passing through" in fw.WebworldIsland().remarks(fw.Variant())[0]
    assert fw.WebworldIsland().remarks(treatment=fw.Variant(variant="parent")) == []
    with pytest.raises(TypeError, match="takes no argument landscape"):
        fw.May72().run(landscape=fw.Uniform())


def test_a_web_or_a_map_that_is_at_hand_can_be_copied():
    web, land = fw.FileWeb.of(fw.FoodWeb([[0, 0], [1, 0]])), fw.FileLandscape.of(np.eye(3) > 0)
    assert dataclasses.replace(web).web is web.web
    assert dataclasses.replace(land).contents == land.contents
    for part, change in ((web, {"exclude": ["1"]}), (land, {"path": "other.tif"})):
        with pytest.raises(fw.ParameterError, match="is for a file"):
            dataclasses.replace(part, **change)


@dataclass(frozen=True, kw_only=True)
class FewerDiets(Diets):
    default_replicates = 2

    def resolved(self):
        return self


def test_a_subclass_keeps_its_replicates_and_notes_and_is_asked_for_its_web(foodweb):
    words = choose(FewerDiets)
    assert "model=own needs a web" in foodweb("run", *words).err
    done = foodweb("run", *words, "web=chain")
    assert "2 replicates" in done.out
    assert "Note: It is only a toy." in done.out


def test_an_older_check_is_given_defaults_and_a_file_web():
    seen = []

    @dataclass(frozen=True, kw_only=True)
    class Checked(fw.Robustness):
        def check(self, *, web, replicates):
            seen.append(web)

    Checked().run(replicates=1)
    Checked().run(web=fw.FoodWeb([[0, 0], [1, 0]]), replicates=1)
    assert seen[0] == fw.Niche()
    assert seen[1].web.names == ["1", "2"]
    assert pickle.loads(pickle.dumps(fw.Robustness.run)) is fw.Robustness.run


def test_common_slips_in_a_model_get_plain_errors(my_model, monkeypatch):
    variables = {name: fw.variable("replicate", [1], name) for name in "ab"}
    assert fw.dataset(variables, {}, measures=["b", "a"], model="m").attrs["measures"] == "b a"
    with pytest.raises(fw.ParameterError, match="measures=a, b: must name some of a, b"):
        fw.dataset(variables, {}, measures="a, b", model="m")
    without_the_axis = {"abundance": np.zeros((100, 3))}
    monkeypatch.setattr(my_model.Years, "advance", lambda _, state, n: (state, 1, without_the_axis))
    with pytest.raises(ValueError, match="first axis must be the replicate"):
        my_model.Ricker().run(replicates=1)

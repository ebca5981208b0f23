"""Perturbations, pairing and several models, from the command line."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from runners.planning.composition import Composer
from runners.planning.plan import Plan

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
QUIET = ["tracking=none", "output=out", "replicates=2"]
PATCHES = ["model=metacommunity", "model.iterations=20"]
CHAIN = ["web=file", "web.path=chain.csv"]
MAP = ["landscape=file", "landscape.path=now.npy", "landscape.classes=[2]"]


@pytest.fixture(autouse=True)
def files(foodweb):
    Path("chain.csv").write_text("prey,predator\ngrass,rabbit\nrabbit,fox\nclover,bee\n")
    now = np.full((40, 50), 2.0)
    now[:, :10], now[0, 0] = 1, np.nan
    np.save("now.npy", now)
    np.save("later.npy", np.where(np.arange(50) < 30, 2, 3) + np.zeros((40, 1)))
    np.save("small.npy", now[:20])


def found():
    return json.loads(Path("out/findings.json").read_text(encoding="utf-8"))


def test_each_species_is_removed_in_turn_and_the_keystones_are_ranked(foodweb):
    words = ["model=bioenergetic", *CHAIN, "perturbation=removal", "perturbation.species=each"]
    done = foodweb("run", *words, *QUIET, "figures=false")
    assert (done.code, done.err) == (0, "")
    rows = found()["species"][0]["rows"]
    changes = [float(row[1].split()[0]) for row in rows]
    assert changes == sorted(changes, reverse=True)
    assert rows[0][0] == "rabbit"  # the fox is lost, and the grass is set free
    assert [row[2] for row in rows] == [row[3] for row in rows]  # nobody is rescued
    assert {row[0]: row[2] for row in rows} == {
        "grass": "2 ± 0",
        "rabbit": "1 ± 0",
        "clover": "1 ± 0",
        "fox": "0 ± 0",
        "bee": "0 ± 0",
    }
    assert xr.load_dataset("out/results.nc").net_loss.shape == (5, 2)


@pytest.mark.long
def test_a_sweep_over_habitat_loss_says_what_each_species_loses(foodweb, monkeypatch):
    monkeypatch.setattr("runners.workflows.conclusion.MOST_JOB_FIGURES", 0)
    monkeypatch.setattr("runners.reporting.figures.sweep.sweep_pictures", lambda *_: [])
    words = ["perturbation=habitat_loss", "perturbation.share=0,1", "-m"]
    done = foodweb("run", *PATCHES, *CHAIN, *MAP, *QUIET, *words)
    assert (done.code, done.err) == (0, "")
    assert {tuple(row[1:]) for row in found()["species"][0]["rows"]} == {("0 ± 0", "100 ± 0")}
    assert found()["figures"] == [
        f"{name}.png" for name in ("losses-by-species", "levels-by-share", "species-by-share")
    ]


@pytest.mark.long
def test_a_later_map_is_read_with_the_landscapes_keys_and_kept_for_a_replay(foodweb):
    words = [*PATCHES, *CHAIN, *MAP, *QUIET, "figures=false", "perturbation=habitat_loss"]
    assert foodweb("run", *words, "perturbation.path=later.npy").code == 0
    result = xr.load_dataset("out/results.nc")
    assert np.flatnonzero(result.habitat[0, 5]).tolist() == list(range(10, 30))
    assert result.mapped.sum() == 1999
    (first,) = Path("out/jobs").iterdir()
    shutil.copy("now.npy", "later.npy")
    assert foodweb("replay", first).code == 0
    assert foodweb("run", *words, "perturbation.path=later.npy").code == 0
    assert len(list(Path("out/jobs").iterdir())) == 2


@pytest.mark.long
def test_a_users_own_rule_takes_perturbations(foodweb):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    words = ["-cd", "conf", "model=rock_paper_scissors", "model.iterations=6", *QUIET]
    words += ["perturbation=removal"]
    assert "there is no such species" in foodweb("run", *words, "perturbation.species=4").err
    assert not Path("out").exists()
    done = foodweb("run", *words, "perturbation.species=2")
    assert (done.code, done.err) == (0, "")
    result = xr.load_dataset("out/results.nc").sel(species=2)
    assert result.control_abundance.all()
    np.testing.assert_array_equal(result.abundance[0] > 0, result.time < 3)


def test_biomass_leaves_a_sweeps_landscape_to_others_unless_it_has_keys_of_patches():
    def has_a_landscape(own):
        words = [
            "model=metacommunity,bioenergetic",
            "landscape=fbm",
            f"each_model.bioenergetic.{own}",
        ]
        return [
            job.config["choices"]["landscape"] == "fbm" for job in Plan.of(Composer(words)).jobs
        ]

    assert has_a_landscape("hill=1") == [True, False]
    assert has_a_landscape("emigration=0.01") == [True, True]


@pytest.mark.long
def test_paired_points_share_their_webs_and_each_model_takes_its_own_keys(foodweb):
    words = ["model=robustness,bioenergetic", "model.species=12", "model.duration=5", "-m"]
    words += ["each_model.bioenergetic.hill=1", *QUIET, "figures=false"]
    for paired in (True, False):
        assert foodweb("run", *words, f"paired={paired}").code == 0
        levels = xr.load_dataset("out/results.nc").trophic_level
        assert np.allclose(levels[0], levels[1]) == paired
    configs = [xr.load_dataset(file).attrs["config"] for file in Path("out/jobs").iterdir()]
    assert [json.loads(text)["model"].get("hill") for text in configs].count(1) == 2


@pytest.mark.long
def test_the_experiments_take_a_users_web_and_map(foodweb):
    words = [*CHAIN, *QUIET, "figures=false"]
    done = foodweb("run", "experiment=keystones", *words, *MAP, "model.iterations=20")
    assert (done.code, done.err) == (0, "")
    assert found()["species"][0]["rows"][0] == ["grass", *["2 ± 0"] * 3]
    for name, more in (
        ("robustness_connectance", []),
        ("extinction_debt", [*MAP, *PATCHES, "perturbation.share=0.5"]),
    ):
        done = foodweb("run", f"experiment={name}", *words, *more)
        assert (done.code, done.err) == (0, "")


REMOVAL, LOSS = (
    [*PATCHES, *CHAIN, "perturbation=removal"],
    [*PATCHES, *MAP, "perturbation=habitat_loss"],
)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            [*REMOVAL, "perturbation.species=rabit"],
            'rabit: there is no such species; the nearest is "rabbit"',
        ),
        (
            [*REMOVAL, "perturbation.species=fox", "perturbation.time=21"],
            "time=21.0: is past the end",
        ),
        (
            [*REMOVAL, "perturbation.species=fox", "perturbation.time=2.5"],
            "a multiple of the model's step",
        ),
        (
            [*REMOVAL, "perturbation.order=random", "perturbation.count=6"],
            "count=6: there are only 5",
        ),
        (
            [*REMOVAL, "perturbation.species=fox", "perturbation.count=2"],
            "count=2: goes with order",
        ),
        (REMOVAL, "perturbation.species=null: give either"),
        ([*LOSS, "perturbation.path=small.npy"], "it has 20 × 50 cells, and the landscape 40 × 50"),
        (
            [*LOSS, "perturbation.path=gone.npy"],
            "perturbation.path=gone.npy: there is no such file",
        ),
        ([*LOSS, "perturbation.share=0.5", "perturbation.hurst=0.2"], "is for pattern=clumped"),
        (
            ["model=may72", "perturbation=removal", "perturbation.species=1"],
            "takes no perturbation",
        ),
        (
            ["model=keitt95", "perturbation=removal", "perturbation.species=each"],
            "takes only habitat_loss",
        ),
        (
            ["model=bioenergetic", "perturbation=habitat_loss", "perturbation.share=1"],
            "one place has no habitat to lose; add a landscape",
        ),
        (["perturbation=invasion", "perturbation.order=rarest"], "by the web alone"),
        (
            ["perturbation=invasion", "perturbation.species=[1,2]", "perturbation.amount=0.6"],
            "more than all",
        ),
        (["experiment=keystones", "model.hil=1"], "model.hil=1: there is no such key"),
        (["experiment=keystones", "each_model.keitt97.strength=1"], "does not run keitt97"),
        (["experiment=keystones", "model.species=4,5"], "have different species"),
    ],
)
def test_bad_input_is_refused_before_any_job(foodweb, words, message):
    done = foodweb("run", *words, *QUIET)
    assert done.code != 0
    assert message in done.err
    assert not Path("out").exists()

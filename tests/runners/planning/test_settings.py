"""A setting is honoured or refused, never ignored. `test_bad_input.py` has most refusals."""

import html
import json
import os
import re
import shlex
from pathlib import Path

import pytest
import xarray as xr
import yaml

from runners.planning.composition import Composer
from tests.runners.commands import PLAIN, WALK

MAY = ["model=may72", "model.species=5", "replicates=10", *PLAIN]
GLOBAL = "# @package _global_\n"


def own_config(name, text):
    path = Path("my", f"{name}.yaml")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


@pytest.mark.long
@pytest.mark.parametrize(
    ("words", "folder"),
    [
        ("hydra.run.dir=résultats", "résultats"),
        ("hydra.sweep.dir=s hydra.run.dir=r seed=1,2 -m", "s"),
        ("hydra.sweep.dir=s hydra.run.dir=r", "r"),
        ("hydra.sweep.dir=s hydra.run.dir=r -m", "s"),
        ("hydra.run.dir=${hydra.job.name}-${model.species}", "foodweb-5"),
        ("hydra.run.dir=2026_12_19", "2026_12_19"),
        ("-cd my experiment=placed", "filed"),
        ("-cd my experiment=placed output=typed", "typed"),
        ("output=${hydra:runtime.cwd}/here", "here"),
        *((f"output={name}", name) for name in ("2026_12_19", "1.50", "1e3", "true", "+7")),
    ],
)
def test_the_output_folder_is_the_one_that_was_named(foodweb, words, folder):
    own_config("experiment/placed", GLOBAL + "hydra: {run: {dir: filed}}")
    assert foodweb("run", *MAY, *words.split())[::2] == (0, "")
    assert set(os.listdir()) == {folder, "my"}
    assert Path(folder, "results.nc").exists()


def test_the_time_is_read_once_for_a_whole_sweep():
    configs = Composer(["seed=1,2,3", "hydra.sweep.dir=${now:%S%f}"]).configs()
    (name,) = {config["output"] for config in configs}
    assert name.isdigit()


@pytest.mark.parametrize(
    ("sweep", "values"),
    [
        ("range(0.3,-0.1,-0.1)", [0, 0.1, 0.2, 0.3]),
        ("range(0.9,0,-0.3)", [0.3, 0.6, 0.9]),
        ("range(-0.3,0.2,0.1)", [-0.3, -0.2, -0.1, 0, 0.1]),
        ("sort(range(1.3,0,-0.5))", [0.3, 0.8, 1.3]),
        ("sort(range(0,10,3),reverse=true)", [0, 3, 6, 9]),
        ("shuffle(range(0.9,0,-0.3))", [0.3, 0.6, 0.9]),
        ("sort(3,1,2)", [1, 2, 3]),
    ],
)
def test_a_range_has_exactly_its_points(sweep, values):
    assert Composer([f"model.strength={sweep}"]).axes[0].values == values


def test_text_that_looks_like_a_number_stays_as_typed():
    words = ["web=file", "web.path=1_0,1.50", "web.exclude=[1e3,7]", "web={sheet:0.10}", "seed=1_0"]
    first, second = Composer(words).configs()
    assert (first["web"]["path"], second["web"]["path"]) == ("1_0", "1.50")
    assert (first["web"]["exclude"], first["web"]["sheet"]) == (["1e3", 7], "0.10")
    assert first["seed"] == 10


@pytest.mark.parametrize("words", [[*MAY, "model={strength:0.1}"], ["model={strength:0.1}", *MAY]])
def test_a_dict_sets_keys_and_keeps_the_choice(foodweb, words):
    model = yaml.safe_load(foodweb("run", *words, "--cfg").out)["model"]
    assert (model["_target_"], model["strength"]) == ("foodweb_jax.May72", 0.1)


@pytest.mark.long
def test_groups_and_keys_of_the_users_own(foodweb):
    own_config("size/small", GLOBAL + "model: {species: 3}")
    own_config("size/large", GLOBAL + "model: {species: 9}")
    own_config("pond/a", "links: 0.4")
    words = ["-cd", "my", "+size=small,large", "+pond=a", "model.connectance=${pond.links}"]
    words += ["+base=7", "seed=${base}", "model=may72", "replicates=2", *PLAIN, "output=out", "-m"]
    assert foodweb("run", *words)[::2] == (0, "")
    configs = [json.loads(xr.load_dataset(path).config) for path in Path("out/jobs").iterdir()]
    found = {(c["model"]["species"], c["model"]["connectance"], c["seed"]) for c in configs}
    assert found == {(3, 0.4, 7), (9, 0.4, 7)}
    assert xr.load_dataset("out/results.nc")["size"].values.tolist() == ["small", "large"]


def test_hydras_job_number_and_environment(foodweb):
    words = ["model.drift=1,2", "seed=${hydra:job.num}", "+hydra.job.env_set.TOY_LOG=log${seed}"]
    assert (
        foodweb("run", *WALK, *PLAIN, *words, "hydra.job.chdir=true", "output=out", "-m").code == 0
    )
    assert {path.name for path in Path("out").glob("log*")} == {"log0", "log1"}
    assert "TOY_LOG" not in os.environ


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model: {species: 3}", '"# @package _global_" the first line of experiment/x.yaml'),
        ("defaults: [override /model: may72]", '"# @package _global_" the first line'),
        (f"\ufeff{GLOBAL}model: {{species: 3}}", "without a BOM"),
        (GLOBAL + "hydra: {sweeper: {params: {seed: '${nothing}'}}}", "hydra.sweeper.params.seed"),
        (GLOBAL + "hydra: {sweeper: {params: {seed: '${no:thing}'}}}", "hydra.sweeper.params.seed"),
        (GLOBAL + "hydra: {sweeper: {params: {seed: '${open'}}}", "seed"),
        (GLOBAL + "hydra: {sweeper: {params: [1, 2]}}", "experiment/x"),
        (GLOBAL + "hydra: {verbose: true}", "hydra.verbose=True"),
    ],
)
def test_a_faulty_experiment_file_gets_one_line(foodweb, text, message):
    own_config("experiment/x", text)
    done = foodweb("run", "-cd", "my", "experiment=x")
    assert (done.code, len(done.err.splitlines())) == (2, 1)
    assert message in done.err


@pytest.mark.long
@pytest.mark.parametrize(
    "words",
    [
        ["-cd", "my", "experiment=x", "seed=1,2"],
        ["hydra.searchpath=[file://my]", "experiment=x", "+hydra.sweeper.params.seed='1,2'"],
    ],
)
def test_the_reports_command_runs_as_printed(foodweb, words):
    own_config("experiment/x", GLOBAL + "model: {strength: 0.7}")
    assert foodweb("run", *MAY, *words, "output=out", "-m").code == 0
    shown = re.search("<code>foodweb (.*?)</code>", Path("out/report.html").read_text("utf-8"))
    done = foodweb(*shlex.split(html.unescape(shown[1])), *PLAIN, "output=out")
    assert "2 of 2 jobs were already done" in done.out


def test_a_nested_key_of_the_users_own_is_set_or_refused(foodweb):
    own_config("size/small", "sub: {c: 0.3, idle: 1}")
    words = [*MAY, "-cd", "my", "+size=small", "model.connectance=${size.sub.c}", "--cfg"]
    shown = yaml.safe_load(foodweb("run", *words, "size.sub.c=0.9").out)
    assert shown["model"]["connectance"] == 0.9
    assert "size.sub.idle=2: nothing reads" in foodweb("run", *words, "size.sub.idle=2").err
    assert "size.sub.d=2: nothing reads" in foodweb("run", *words, "size.sub.d=2").err


def test_a_files_own_key_may_be_overruled(foodweb):
    own_config("experiment/x", GLOBAL + "n: 6\nmodel: {species: '${n}'}")
    assert foodweb("run", *MAY, "-cd", "my", "experiment=x", "--cfg").code == 0
    assert "n=7" in foodweb("run", *MAY, "-cd", "my", "experiment=x", "n=7", "--cfg").err


def test_a_sweep_over_dicts(foodweb):
    assert foodweb("run", *MAY, "model={strength:0.1},{strength:3}", "output=out", "-m").code == 0
    assert xr.load_dataset("out/results.nc").stable.sum("replicate")[0] == 10

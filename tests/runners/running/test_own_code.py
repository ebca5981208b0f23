"""A user who edits their own model never gets the old model's numbers."""

import importlib
import re
import subprocess
import sys
import types
from pathlib import Path

import pytest
import xarray as xr

import runners
from runners.planning import own_code
from runners.planning.job import Job
from tests.runners.commands import PLAIN
from tests.runners.reporting.test_tracking import logged

MODEL = """
import os
from dataclasses import dataclass
import numpy as np, xarray as xr
from foodweb_jax.randomness import replicate_keys
from foodweb_jax.replicates import OneStep, run_replicates
{imports}

@dataclass(frozen=True)
class Model:
    def run(self, seed, replicates, observer):
        keys = replicate_keys(seed, replicates)

        def compute(key):
            if os.environ.get("STOP") and (key == keys[-1]).all():
                raise KeyboardInterrupt
            return dict(x=np.array([{value}]))

        set_up = lambda keys: OneStep(lambda: compute(keys[0]))
        found = run_replicates(set_up, keys, steps=1, workers=1, observer=observer)
        return xr.Dataset(dict(x=("replicate", found["x"])))
"""
RUN = ["-cd", "my", "model=own", "replicates=3", "output=out"]


@pytest.fixture
def edit(monkeypatch):
    """Write the model and its helper, as they would be for a new process."""
    Path("my/model").mkdir(parents=True)
    Path("my/model/own.yaml").write_text("_target_: edited.Model")
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(value="RATE", rate=1, imports="from rates import RATE"):
        Path("edited.py").write_text(MODEL.format(value=value, imports=imports))
        Path("rates.py").write_text(f"RATE = {rate}")
        for name in ("edited", "rates"):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()

    write()
    return write


def numbers():
    return xr.load_dataset("out/results.nc").x.values.tolist()


@pytest.mark.long
@pytest.mark.parametrize("change", [{"value": "2 * RATE"}, {"rate": 2}], ids=["model", "helper"])
def test_the_same_command_computes_an_edited_model_again(foodweb, edit, change):
    foodweb("run", *RUN)
    (file,), (figure,) = Path("out/jobs").iterdir(), Path("out/figures").iterdir()
    old_file, old_figure = file.read_bytes(), figure.read_bytes()
    edit()
    assert "1 of 1 jobs were already done" in foodweb("run", *RUN).out
    edit(**change)
    assert "0 done, and 1 to do" in foodweb("run", *RUN, "--plan").out
    done = foodweb("run", *RUN)
    assert (done.code, done.err) == (0, "")
    assert "1 of 1 jobs are computed again: your own code has changed" in done.out
    assert numbers() == [2, 2, 2]
    assert figure.read_bytes() != old_figure
    (kept,) = Path("out/superseded").iterdir()
    assert kept.read_bytes() == old_file
    assert "Your own code has changed" in foodweb("replay", kept).out
    assert foodweb("report", "out").code == 0
    runs = {run.data.metrics["x"]: run.info.run_name for run in logged()[2]}
    assert (runs, len(logged()[2])) == ({1: "own (earlier code)", 2: "own"}, 2)


@pytest.mark.long
@pytest.mark.parametrize("change", ["nothing", "code", "device", "versions"])
def test_checkpoints_belong_to_their_code_and_their_device(foodweb, edit, monkeypatch, change):
    edit(value='RATE + int(os.environ.get("STOP", 0))')
    monkeypatch.setenv("STOP", "10")
    assert foodweb("run", *RUN, *PLAIN).code == 130
    monkeypatch.delenv("STOP")
    if change == "code":
        edit()
    elif change != "nothing":
        usual = Job.provenance
        monkeypatch.setattr(Job, "provenance", lambda job: usual(job) | {change: "{}"})
    done = foodweb("run", *RUN, *PLAIN)
    if change == "nothing":
        assert (numbers(), "starts again" in done.out) == ([11, 11, 1], False)
    else:
        (line,) = (line for line in done.out.splitlines() if "starts again" in line)
        assert (numbers(), change in line) == ([1, 1, 1], True)


def test_a_module_that_is_edited_but_not_reloaded_keeps_its_old_digest(foodweb, edit):
    foodweb("run", *RUN, *PLAIN)
    Path("rates.py").write_text("RATE = 200")
    assert "older code may still be in use" in foodweb("run", *RUN, *PLAIN).err
    for name in ("rates", "edited"):
        importlib.reload(sys.modules[name])
    assert foodweb("run", *RUN, *PLAIN).err == ""
    assert numbers() == [200] * 3


@pytest.mark.long
def test_a_model_that_is_typed_into_a_notebook(edit, monkeypatch, capsys):
    def study(value, rate):
        notebook = types.ModuleType("edited")
        monkeypatch.setitem(sys.modules, "edited", notebook)
        exec(MODEL.format(value=value, imports=f"def rate(): return {rate}"), vars(notebook))
        settings = {"model": "own", "tracking": "none", "figures": False}
        return runners.study(settings, output="out", config_dir="my").x.item()

    assert [study("rate()", 1), study("rate()", 1)] == [1, 1]
    assert "already done" in capsys.readouterr().out
    assert [study("rate()", 2), study("3 * rate()", 2)] == [2, 6]


NOTEBOOK = """
import dataclasses, functools
import jax.numpy as jnp, pandas as pd

@dataclasses.dataclass
class Rates:
    growth: float

class Helper:
    def __call__(self): return {dunder}

def enclosing(k): return lambda: k
def times(k): return k * {wrapped}

READ = Rates({instance}), jnp.array([{array}]), pd.DataFrame(dict(a=[{table}])), Helper()
CALLED = enclosing({closure}), functools.partial(times, {argument})

@dataclasses.dataclass(frozen=True)
class Model:
    @functools.cached_property
    def rate(self): return {cached}
    def run(self): return READ, CALLED
"""


def test_each_edit_in_a_notebook_changes_the_digest_and_nothing_else_does(monkeypatch):
    places = dict.fromkeys(re.findall(r"{(\w+)}", NOTEBOOK), 1)

    def digest(**edit):
        monkeypatch.setitem(sys.modules, "notebook", types.ModuleType("notebook"))
        exec(NOTEBOOK.format(**places | edit), vars(sys.modules["notebook"]))
        return own_code.digests([sys.modules["notebook"].Model])

    assert digest() == digest()
    assert [place for place in places if digest(**{place: 2}) == digest()] == []


@pytest.mark.long
def test_a_module_that_was_edited_before_the_first_study_poisons_no_later_one(foodweb, edit):
    code = (
        "import edited, pathlib, runners, time; time.sleep(2.5);"
        "pathlib.Path('rates.py').write_text('RATE = 500');"
        "runners.study(dict(model='own', replicates=3, tracking='none', figures=False),"
        "output='out', config_dir='my')"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (numbers(), "older code may still be in use" in done.stderr) == ([1] * 3, True)
    assert "your own code has changed" in foodweb("run", *RUN, *PLAIN).out
    assert numbers() == [500] * 3


def test_a_module_that_the_model_only_might_import_is_watched_but_not_run(foodweb, edit):
    Path("plots").mkdir()
    for name in ("__init__", "maps"):
        Path(f"plots/{name}.py").write_text("raise SystemExit('it was run')")
    edit(imports="RATE = 1\nif __name__ == '__main__':\n    from plots.maps import draw")
    assert foodweb("run", *RUN, *PLAIN)[::2] == (0, "")
    Path("plots/maps.py").write_text("draw = print")
    assert "computed again" in foodweb("run", *RUN, *PLAIN).out


def test_a_report_of_all_jobs_says_if_they_are_from_before_and_after_an_edit(foodweb, edit):
    foodweb("run", *RUN, *PLAIN, "seed=1")
    foodweb("run", *RUN, *PLAIN, "seed=2")
    assert "before and after" not in foodweb("report", "out", "--all").out
    edit(rate=7)
    foodweb("run", *RUN, *PLAIN, "seed=2")
    assert "before and after an edit of your own code" in foodweb("report", "out", "--all").out

"""Nothing is computed twice. `tests/test_all_models.py` adds replicates to each of our models."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest
import xarray as xr

from tests.runners.commands import PLAIN, WALK


@pytest.fixture
def steps(monkeypatch):
    """The number of steps that have been computed since it was last asked."""
    log = Path("log").resolve()
    monkeypatch.setenv("TOY_LOG", str(log))

    def count():
        size = log.stat().st_size if log.exists() else 0
        log.unlink(missing_ok=True)
        return size

    return count


def test_one_more_value_computes_one_more_job(foodweb, steps):
    foodweb("run", *WALK, *PLAIN, "model.drift=0,1", "-m")
    (first,) = Path("outputs").iterdir()
    steps()
    done = foodweb("run", *WALK, *PLAIN, "model.drift=0,1,2", "-m")
    assert "2 of 3 jobs were already done, 2 of them in other folders" in done.out
    assert steps() == 3 * 3
    shutil.rmtree(first)  # the new folder stands alone
    (second,) = Path("outputs").iterdir()
    assert foodweb("report", second)[::2] == (0, "")


def test_a_neighbours_damaged_file_is_neither_used_nor_touched(foodweb, steps):
    foodweb("run", *WALK, *PLAIN, "model.drift=0")
    (file,) = Path("outputs").glob("*/jobs/*")
    file.write_bytes(b"damaged")
    steps()
    assert foodweb("run", *WALK, *PLAIN, "model.drift=0,1", "-m")[::2] == (0, "")
    assert (steps(), file.read_bytes()) == (2 * 3 * 3, b"damaged")


@pytest.mark.long
@pytest.mark.parametrize("output", [[], ["output=out"]])
def test_more_replicates_of_a_model_that_mixes_them(foodweb, steps, output):
    foodweb("run", *WALK, *PLAIN, "replicates=10", *output)
    steps()
    foodweb("run", *WALK, *PLAIN, "replicates=20", *output)
    assert steps() == 10 * 3
    foodweb("run", *WALK, *PLAIN, "replicates=20", "output=at_once")
    assert steps() == 20 * 3
    (whole,) = Path("at_once/jobs").iterdir()
    (extended,) = Path().glob(f"{'out' if output else 'outputs/*'}/jobs/{whole.name}")
    xr.testing.assert_identical(xr.load_dataset(extended), xr.load_dataset(whole))


OWN_MODEL = """
from dataclasses import dataclass
import numpy as np, xarray as xr
from foodweb_jax.randomness import replicate_keys
from foodweb_jax.replicates import OneStep, run_replicates

@dataclass(frozen=True)
class Model:
    a: float = 1.0

    def run(self, seed, replicates, observer):
        pilot = replicates * self.a * {factor}
        set_up = lambda keys: OneStep(lambda: {{"x": np.full(len(keys), pilot)}})
        found = run_replicates(set_up, replicate_keys(seed, replicates), steps=1, observer=observer)
        return xr.Dataset({{"x": ("replicate", found["x"])}})
"""


@pytest.fixture
def own_model(foodweb, monkeypatch):
    Path("my/model").mkdir(parents=True)
    Path("my/model/own.yaml").write_text("_target_: own_model.Model")
    monkeypatch.syspath_prepend(".")

    def run(factor, *words):
        Path("own_model.py").write_text(OWN_MODEL.format(factor=factor))
        monkeypatch.delitem(sys.modules, "own_model", raising=False)
        importlib.invalidate_caches()
        return foodweb("run", "-cd", "my", "model=own", *PLAIN, *words, "-m").out

    return run


def test_batches_that_depend_on_all_the_replicates_are_run_again(own_model):
    own_model(1, "replicates=2", "output=out")
    own_model(1, "replicates=4", "output=out")
    assert xr.load_dataset("out/results.nc").x.values.tolist() == [4] * 4


def test_no_job_is_taken_from_before_the_users_model_changed(own_model):
    own_model(1, "model.a=1,2")
    assert "model.a=2: 200" in own_model(100, "model.a=1,2,3")

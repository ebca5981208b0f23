"""Jobs share the cores, or one batch on an accelerator, and give what they would alone."""

import errno
import json
import re
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from pathlib import Path

import jax
import pytest
import xarray as xr

from foodweb_jax import Keitt97, Robustness, Webworld
from foodweb_jax.engine import calls
from foodweb_jax.engine.scheduling import Workers
from foodweb_jax.lattice.simulation import _Lattices
from foodweb_jax.readers import netcdf
from runners.running import side_by_side
from runners.storage import job_files
from tests.runners.commands import PLAIN, TINY, finish, start, wait_for

LATTICE = ["landscape.height=9", "landscape.width=14", "model.species=6"]
SWEEPS = {
    "keitt97": [
        *LATTICE,
        "model.iterations=2",
        "model.connectance=0.2,0.4,0.6,0.8,1",
        "treatment.global_moves=range(0,1,0.05)",
    ],
    "metacommunity": [*LATTICE, "model.iterations=15", "model.extinction=range(0.01,0.125,0.01)"],
    "bioenergetic": ["model.species=6", "model.duration=20", "model.mass_ratio=range(1,13)"],
}


@pytest.fixture
def accelerator(monkeypatch, as_a_gpu):
    """The CPU passes for a GPU. Returns the number of jobs in each call of a kernel."""
    batches = []

    def spy(made):
        batches.extend(Counter(call.kind for call in made).values())
        return calls.make_together(made)

    as_a_gpu()
    monkeypatch.setattr("foodweb_jax.engine.scheduling.make_together", spy)
    return batches


@pytest.mark.long
@pytest.mark.parametrize("model", SWEEPS)
def test_jobs_of_one_shape_go_in_one_batch_and_give_the_same_results(
    foodweb, accelerator, model, caplog
):
    words = [f"model={model}", *SWEEPS[model], "replicates=10", "-m", *PLAIN]
    done = foodweb("run", *words, "output=pooled")
    assert (done.code, done.err) == (0, "")
    jobs = len(json.loads(Path("pooled/manifest.json").read_text())["jobs"])
    assert (accelerator, caplog.messages) == ([jobs], [])
    assert jobs == (100 if model == "keitt97" else 12)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("runners.running.side_by_side.LARGEST_GROUP", 1)
        if model == "keitt97":  # its schedulers agree exactly, and the CPU's is quicker
            patch.setattr(jax, "default_backend", lambda: "cpu")
        assert foodweb("run", *words, "output=alone").code == 0
    pooled, alone = (xr.load_dataset(f"{name}/results.nc") for name in ("pooled", "alone"))
    if model == "bioenergetic":  # XLA may round a larger batch's floats differently
        xr.testing.assert_allclose(pooled, alone, rtol=1e-10, atol=1e-12)
    else:
        xr.testing.assert_identical(pooled, alone)


@pytest.mark.long
def test_a_job_in_a_batch_fails_alone_and_is_run_again(foodweb, accelerator, monkeypatch):
    populate = Keitt97._populate

    def faulty(self, *arguments):
        if self.connectance == 0.4:
            raise ValueError("broken")
        return populate(self, *arguments)

    words = [*TINY, "model.connectance=0.2,0.4,0.6", "replicates=2", "-m", *PLAIN, "output=out"]
    monkeypatch.setattr(Keitt97, "_populate", faulty)
    done = foodweb("run", *words)
    assert (done.code, accelerator) == (1, [2])
    assert "model.connectance=0.4: ValueError: broken" in done.err
    monkeypatch.setattr(Keitt97, "_populate", populate)
    assert (foodweb("run", *words).code, accelerator) == (0, [2, 1])


@pytest.mark.long
def test_jobs_that_extend_others_go_in_one_batch_after_them(foodweb, accelerator):
    done = foodweb("run", *TINY, "seed=range(0,3)", "replicates=2,4", "-m", *PLAIN)
    assert (done.code, accelerator) == (0, [3, 3])


@pytest.mark.long
def test_ctrl_c_saves_the_running_jobs_and_they_resume(foodweb):
    words = [*TINY, "model.iterations=40000", "seed=range(0,8)", "replicates=1", "-m", *PLAIN]
    process = start("run", *words, "workers=2", "output=out")
    wait_for(lambda: list(Path("out").glob("jobs/*.nc")), process)
    process.send_signal(signal.SIGINT)
    stopped = finish(process)
    assert (stopped.code, "Traceback" in stopped.err) == (130, False)
    assert len(list(Path("out").glob("jobs/*.nc"))) < 8
    assert list(Path("out").glob(".work/checkpoints/*/*.npz"))
    assert [foodweb("run", *words, f"output={name}").code for name in ("out", "whole")] == [0, 0]
    xr.testing.assert_identical(*(xr.load_dataset(f"{f}/results.nc") for f in ("out", "whole")))


def test_a_failed_write_stops_the_sweep_even_while_it_is_busy_reporting(foodweb, monkeypatch):
    writes, stopped, stop = [], threading.Event(), Workers.stop

    def full(*_):
        writes.append(1)
        raise OSError(errno.ENOSPC, "No room")

    monkeypatch.setattr(job_files, "_write_plain", full)
    monkeypatch.setattr(Workers, "stop", lambda self: (stop(self), stopped.set()))
    monkeypatch.setattr(
        side_by_side,
        "run",
        lambda *a, run=side_by_side.run: run(*a[:-1], lambda: stopped.wait(20)),
    )
    done = foodweb("run", *TINY, "seed=range(0,12)", "replicates=1", "workers=2", "-m", *PLAIN)
    assert (done.code, len(done.err.splitlines())) == (1, 1)
    assert "The disk is full" in done.err
    assert len(writes) <= 3


def test_a_refused_thread_gets_a_plain_error(foodweb, monkeypatch):
    def refuse(thread, usual=threading.Thread.start):
        if "ThreadPoolExecutor" in thread.name:
            raise RuntimeError("can't start new thread")
        usual(thread)

    monkeypatch.setattr(threading.Thread, "start", refuse)
    done = foodweb("run", *TINY, *PLAIN)
    assert (done.code, len(done.err.splitlines())) == (1, 1)
    assert "the system refused a thread" in done.err


@pytest.mark.long
def test_a_netcdf_input_is_read_only_while_no_other_thread_writes(foodweb, monkeypatch):
    source = Webworld(duration=0.2).run(replicates=10)
    job_files.write_job(source.assign_attrs(job_id="a"), Path("source.nc"))
    locked, usual = [], xr.open_dataset

    def spy(*arguments, **options):
        locked.append(netcdf.HDF5._is_owned())
        return usual(*arguments, **options)

    monkeypatch.setattr(xr, "open_dataset", spy)
    words = ["model.community=source.nc", "model.community_replicate=range(0,10)", "replicates=1"]
    assert foodweb("run", "model=webworld", "model.duration=0.2", *words, "-m", *PLAIN).code == 0
    assert set(locked) == {True}


@pytest.mark.parametrize("workers", [1, 3])
def test_jobs_of_one_replicate_fill_the_cores_and_no_more(foodweb, monkeypatch, workers):
    barrier, advance, busy, most = threading.Barrier(workers), _Lattices.advance, set(), []

    def meet(self, *arguments):
        busy.add(self)
        most.append(len(busy))
        barrier.wait(60)
        found = advance(self, *arguments)
        busy.remove(self)
        return found

    monkeypatch.setattr(_Lattices, "advance", meet)
    done = foodweb(
        "run", *TINY, "seed=range(0,6)", "replicates=1", f"workers={workers}", "-m", *PLAIN
    )
    assert (done.code, max(most)) == (0, workers)


def test_jobs_that_would_not_fit_in_memory_together_take_turns(foodweb, monkeypatch):
    busy, most = [], []
    monkeypatch.setattr("runners.running.side_by_side.usable_memory", lambda: 1)
    monkeypatch.setattr(
        _Lattices, "start", lambda self, f=_Lattices.start: busy.append(0) or f(self)
    )
    monkeypatch.setattr(
        _Lattices,
        "finish",
        lambda *a, f=_Lattices.finish: most.append(len(busy)) or busy.pop() or f(*a),
    )
    assert (
        foodweb("run", *TINY, "seed=range(0,6)", "replicates=1", "workers=3", "-m", *PLAIN).code
        == 0
    )
    assert most == [1] * 6


SEVERAL_DEVICES = """
import sys, jax
jax.config.update("jax_num_cpu_devices", 2)
jax.default_backend = lambda: "gpu"

from foodweb_jax.engine import scheduling
from runners.run import main

def spy(calls, usual=scheduling.make_together):
    if calls:
        print(f"batch {len(calls)} {jax.config.jax_default_device.id}\\n", end="")
    return usual(calls)

scheduling.make_together = spy
main(sys.argv[1:])
"""


@pytest.mark.long
def test_each_device_gets_one_batch():
    words = [*TINY, "seed=range(0,8)", "replicates=1", "-m", *PLAIN]
    done = subprocess.run(
        [sys.executable, "-c", SEVERAL_DEVICES, *words], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert sorted(re.findall(r"batch (\d) (\d)", done.stdout)) == [("4", "0"), ("4", "1")]


@pytest.mark.long
def test_a_batch_that_fails_is_said_once_and_not_tried_again(
    foodweb, accelerator, monkeypatch, caplog
):
    tried = []

    def too_large(made):
        tried.append(len(made))
        raise RuntimeError("RESOURCE_EXHAUSTED: out of memory\nand much more")

    monkeypatch.setattr(calls, "_batch", too_large)
    monkeypatch.setattr(calls, "_TOO_LARGE", {})
    words = ["model=metacommunity", *LATTICE, "model.iterations=400", "seed=0,1,2", "replicates=1"]
    assert foodweb("run", *words, "-m", *PLAIN).code == 0
    assert (tried, accelerator.count(3)) == ([3], 4)
    (said,) = caplog.messages
    assert "a batch of 3 jobs failed on the accelerator (RESOURCE_EXHAUSTED: out of memory)" in said


def test_the_budget_counts_every_replicate_that_runs(foodweb, monkeypatch):
    for module in ("foodweb_jax.engine.driver", "runners.running.side_by_side"):
        monkeypatch.setattr(f"{module}.usable_memory", lambda: 750e3)  # a replicate needs 300 kB
    running, most, dismantle = [], [], Robustness._dismantle

    def spy(*arguments):
        running.append(1)
        time.sleep(0.05)
        most.append(len(running))
        running.pop()
        return dismantle(*arguments)

    monkeypatch.setattr(Robustness, "_dismantle", spy)
    words = ["model=robustness", "model.species=100", "replicates=4", "seed=0,1,2", "workers=4"]
    assert foodweb("run", *words, *PLAIN, "-m").code == 0
    assert max(most) == 2


@pytest.mark.long
def test_a_job_is_written_while_the_rest_of_its_group_runs(foodweb, accelerator, monkeypatch):
    advance = _Lattices.advance

    def waiting(self, state, step, *more):
        deadline = time.monotonic() + 30
        while step and not list(Path("out").glob("jobs/*.nc")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return advance(self, state, step, *more)

    monkeypatch.setattr(_Lattices, "advance", waiting)
    words = [*LATTICE, "model.iterations=2,300", "replicates=2", *PLAIN, "output=out", "-m"]
    assert foodweb("run", *words)[::2] == (0, "")

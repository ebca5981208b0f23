"""Sweeps that are killed, damaged, short of disk, or run twice at once."""

import errno
import resource
import signal
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from foodweb_jax.datasets import Status
from runners.storage import job_files as storage
from tests.runners.commands import PLAIN, TINY, WALK, finish, start, wait_for

SWEEP = [*WALK, "model.drift=0,1,2", *PLAIN, "-m"]


def same_results(first, second):
    xr.testing.assert_identical(*(xr.load_dataset(f"{f}/results.nc") for f in (first, second)))
    assert Path(first, "summary.csv").read_text() == Path(second, "summary.csv").read_text()


def job_files(folder):
    return {path: path.stat().st_mtime_ns for path in sorted(Path(folder).glob("jobs/*.nc"))}


@pytest.mark.long
@pytest.mark.parametrize(
    ("stop", "seconds"), [(signal.SIGKILL, 0), (signal.SIGINT, 30), (signal.SIGTERM, 30)]
)
def test_a_stopped_sweep_computes_only_what_is_missing(foodweb, monkeypatch, stop, seconds):
    sweep, log = [*SWEEP, "model.steps=20", "workers=1"], Path("steps.log")
    env = {"TOY_PAUSE": "0.02", "TOY_LOG": str(log)}
    process = start("run", *sweep, f"checkpoint_seconds={seconds}", "output=out", env=env)
    wait_for(lambda: log.exists() and log.stat().st_size >= 90, process)
    process.send_signal(stop)
    stopped = finish(process)
    assert stopped.code == (-9 if stop == signal.SIGKILL else 130)
    assert "Traceback" not in stopped.err
    before = job_files("out")
    assert 0 < len(before) < 3

    monkeypatch.setenv("TOY_LOG", str(log))
    assert foodweb("run", *sweep, "output=out").code == 0
    assert log.stat().st_size <= 3 * 3 * 20 + 1  # at most the step in hand was lost
    assert before.items() <= job_files("out").items()
    assert not list(Path("out").rglob("*.npz"))
    foodweb("run", *sweep, "output=unbroken")
    same_results("out", "unbroken")


@pytest.mark.long
def test_a_killed_lattice_sweep_resumes_to_the_same_result(foodweb):
    sweep = [*TINY, "model.iterations=20000", "model.strength=0.5,1", "replicates=2", *PLAIN, "-m"]
    process = start("run", *sweep, "checkpoint_seconds=0", "output=out")
    wait_for(lambda: len(list(Path("out").glob(".work/checkpoints/*/*.npz"))) >= 2, process)
    process.kill()
    finish(process)
    next(Path("out").rglob("*.npz")).write_bytes(b"damaged")
    done = foodweb("run", *sweep, "output=out", "workers=1")
    assert done.code == 0
    assert "is damaged, so its replicates start again" in done.err
    foodweb("run", *sweep, "output=unbroken")
    same_results("out", "unbroken")


@pytest.mark.long
def test_one_failed_job_does_not_stop_the_others(foodweb, monkeypatch):
    monkeypatch.setenv("TOY_FAILS_AT", "1")
    done = foodweb("run", *SWEEP, "figures=true", "output=out")
    assert done.code == 1
    assert "model.drift=1: RuntimeError: the <b>toy</b> broke" in done.err
    assert "Traceback" not in done.err
    results = xr.load_dataset("out/results.nc")
    assert results.status[:, 0].values.tolist() == [Status.OK, Status.MISSING, Status.OK]
    assert results.end.isnull().any("replicate").values.tolist() == [False, True, False]
    assert pd.read_csv("out/summary.csv").status.tolist() == [*["ok"] * 3, "missing", *["ok"] * 3]
    assert "the &lt;b&gt;toy" in Path("out/report.html").read_text(encoding="utf-8")

    before = job_files("out")
    monkeypatch.delenv("TOY_FAILS_AT")
    assert foodweb("run", *SWEEP, "output=out").code == 0
    assert before.items() < job_files("out").items()
    assert not list(Path("out/failed").iterdir())


def flip_a_value(path):
    value = xr.load_dataset(path).end.values[:1].tobytes()
    path.write_bytes(path.read_bytes().replace(value, bytes(8)))


DAMAGE = {
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:3000]),
    "emptied": lambda path: path.write_bytes(b""),
    "a value changed": flip_a_value,
    "another job's": lambda path: path.write_bytes(list(job_files("out"))[-1].read_bytes()),
}


@pytest.mark.long
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_job_file_is_named_kept_and_recomputed(foodweb, damage):
    foodweb("run", *SWEEP, "output=whole")
    foodweb("run", *SWEEP, "output=out")
    path = next(iter(job_files("out")))
    damage(path)
    reported = foodweb("report", "out")
    assert reported.code == 1
    assert path.name in reported.err
    done = foodweb("run", *SWEEP, "output=out")
    assert done.code == 0
    assert path.name in done.err
    assert path.with_suffix(".damaged").exists()
    same_results("out", "whole")


@pytest.mark.parametrize(
    ("code", "cause"), [(errno.ENOSPC, "The disk is full"), (errno.EDQUOT, "quota")]
)
def test_a_full_disk_stops_the_sweep_and_leaves_no_half_file(foodweb, monkeypatch, code, cause):
    write = storage._write_plain

    def fill_up(dataset, path, encoding):
        if not job_files("out"):
            return write(dataset, path, encoding)
        path.write_bytes(b"half")
        raise OSError(code, "No room")

    with monkeypatch.context() as patched:
        patched.setattr(storage, "_write_plain", fill_up)
        done = foodweb("run", *SWEEP, "output=out")
    assert done.code != 0
    assert cause in done.err
    assert len(done.err.splitlines()) == 1
    assert list(Path("out/jobs").iterdir()) == list(job_files("out"))
    assert "1 of 3 jobs were already done" in foodweb("run", *SWEEP, "output=out").out


@pytest.mark.long
def test_a_write_that_the_system_cuts_short_is_survived(foodweb):
    process = start(
        "run", *SWEEP, "output=out", env={"PYTHONDONTWRITEBYTECODE": "1", "TOY_LOG": "log"}
    )
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (6000, 6000))
    done = finish(process)
    assert done.code == 1
    assert "could not be written. It is over the file size limit" in done.err
    assert Path("log").stat().st_size == 3 * 3  # the first job's steps alone
    assert "Traceback" not in done.err
    assert not list(Path("out/jobs").iterdir())
    assert foodweb("run", *SWEEP, "output=out").code == 0


def test_report_rebuilds_everything_from_the_job_files_alone(foodweb):
    sweep = [*WALK, "model.drift=0,1", "seed=1,2", *PLAIN, "-m"]
    for folder in ("out", "whole"):
        foodweb("run", *sweep, f"output={folder}")
    for name in ("results.nc", "summary.csv", "report.html", "manifest.json"):
        Path("out", name).unlink()
    assert foodweb("report", "out").code == 0
    same_results("out", "whole")
    assert Path("out/figures/end-by-drift.png").exists()

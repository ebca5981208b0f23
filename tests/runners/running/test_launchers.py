"""The same results under the basic, joblib and submitit launchers."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest
import xarray as xr
from omegaconf import OmegaConf

from runners.planning.schema import Options
from runners.running.launchers import _share_cores
from tests.runners.commands import PLAIN, ROOT, TINY, WALK, finish, start, wait_for
from tests.runners.reporting.test_tracking import logged

SWEEP = [*TINY, "seed=0,1", "treatment=local,global", "replicates=2", "figures=false", "-m"]


def matches_the_basic_launcher(foodweb, folder):
    foodweb("run", *SWEEP, *PLAIN, "output=basic")
    xr.testing.assert_identical(*(xr.load_dataset(f"{f}/results.nc") for f in (folder, "basic")))
    return True


def test_joblib_with_a_new_relative_store_and_a_changed_directory(foodweb):
    words = ["hydra/launcher=joblib", "hydra.job.chdir=true", "tracking.uri=store/runs.db"]
    done = finish(start("run", *SWEEP, *words, "output=it's out"))
    assert (done.code, done.err) == (0, "")
    assert matches_the_basic_launcher(foodweb, "it's out")
    assert [str(path) for path in Path().rglob("*.db")] == ["store/runs.db"]
    assert [run.info.status for run in logged("store/runs.db")[2]] == ["FINISHED"] * 4


def test_submitit_runs_jobs_and_reports_the_one_that_fails(foodweb):
    words = [*WALK, "model.drift=0,1", *PLAIN, "-m"]
    launcher = ["hydra/launcher=submitit_local", "output=out"]
    done = finish(start("run", *words, *launcher, env={"TOY_FAILS_AT": "1"}))
    assert done.code == 1
    assert "model.drift=1: RuntimeError" in done.err
    foodweb("run", *words, "output=basic")
    ours, basic = (xr.load_dataset(f"{f}/results.nc").path.sel(drift=0) for f in ("out", "basic"))
    assert ours.equals(basic)


@pytest.mark.parametrize(
    ("asked", "jobs", "processes", "threads"), [(-1, 99, 8, 1), (-1, 2, 2, 4), (3, 99, 3, 2)]
)
def test_local_processes_share_the_cores(asked, jobs, processes, threads):
    config = OmegaConf.create({"hydra": {"launcher": {"n_jobs": asked}}})
    assert _share_cores(config, Options(workers=8), jobs) == threads
    assert config.hydra.launcher.n_jobs == processes


@pytest.mark.slurm
def test_a_real_slurm_gives_the_same_results(foodweb):
    """Starts munge and a one-node Slurm in a network namespace of their own."""
    state = tempfile.mkdtemp()  # munge's socket needs a short path that others can enter
    Path(state).chmod(0o755)
    command = [sys.executable, "-m", "runners.run", *SWEEP, *PLAIN, "hydra/launcher=slurm"]
    script = str(Path(__file__).with_name("slurm.sh"))
    host = socket.gethostname().split(".")[0]
    try:
        done = subprocess.run(
            ["unshare", "-n", "bash", script, state, host, *command, "output=out"],
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            capture_output=True,
            text=True,
        )
    finally:
        shutil.rmtree(state)
    assert done.returncode == 0, done.stderr
    assert len(list(Path("out/.work").rglob("*_submission.sh"))) == 1
    assert matches_the_basic_launcher(foodweb, "out")


def test_ending_a_joblib_sweep_ends_its_workers():
    words = [
        *WALK,
        "model.drift=0,1",
        "model.steps=9999",
        *PLAIN,
        "hydra/launcher=joblib",
        "workers=2",
        "-m",
    ]
    process = start("run", *words, env={"TOY_PAUSE": "0.1", "TOY_LOG": "steps.log"})
    wait_for(Path("steps.log").exists, process)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    assert finish(process).code == 130
    _, left = psutil.wait_procs(workers, timeout=5)
    assert [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE] == []

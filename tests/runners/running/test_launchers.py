"""The same results under the basic, joblib and submitit launchers."""

import os
import re
import resource
import subprocess
from pathlib import Path

import psutil
import pytest
import xarray as xr

from runners.running.processes import share_cores
from tests.runners.commands import PLAIN, ROOT, TINY, WALK, finish, start, wait_for
from tests.runners.reporting.test_tracking import logged

SWEEP = [*TINY, "seed=0,1", "treatment=local,global", "replicates=2", "figures=false", "-m"]


def matches_the_basic_launcher(foodweb, folder):
    foodweb("run", *SWEEP, *PLAIN, "output=basic")
    xr.testing.assert_identical(*(xr.load_dataset(f"{f}/results.nc") for f in (folder, "basic")))
    return True


@pytest.mark.long
def test_joblib_with_a_new_relative_store_and_a_changed_directory(foodweb):
    words = ["hydra/launcher=joblib", "hydra.job.chdir=true", "tracking.uri=store/runs.db"]
    done = finish(start("run", *SWEEP, *words, "output=it's out"))
    assert (done.code, done.err) == (0, "")
    assert matches_the_basic_launcher(foodweb, "it's out")
    assert [str(path) for path in Path().rglob("*.db")] == ["store/runs.db"]
    assert [run.info.status for run in logged("store/runs.db")[2]] == ["FINISHED"] * 4


@pytest.mark.long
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
    assert share_cores(asked, 8, jobs) == (processes, threads)


@pytest.mark.long
@pytest.mark.parametrize(("how", "code"), [("terminate", 130), ("kill", -9)])
def test_ending_a_joblib_sweep_ends_its_workers(how, code):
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
    getattr(process, how)()
    assert process.wait(60) == code
    _, left = psutil.wait_procs(workers, timeout=15)
    assert [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE] == []


@pytest.mark.long
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_a_killed_process_costs_one_job(launcher):
    words = [*WALK, "model.drift=0,1,2,3,4,5", *PLAIN, f"hydra/launcher={launcher}", "output=out"]
    done = finish(start("run", *words, "-m", env={"TOY_DIES_AT": "1", "TOY_LOG": "log"}))
    assert done.code == 1
    assert re.search(r"1 of 6 jobs have no result:\n  model.drift=1: .* was killed", done.err)
    assert len(list(Path("out/jobs").iterdir())) == 5
    assert Path("log").stat().st_size == 5 * 3 * 3  # no step was computed twice


@pytest.mark.long
@pytest.mark.parametrize("second", ["submitit_local", "basic"])
def test_jobs_that_outlive_their_command_are_waited_for(foodweb, second):
    words = [*WALK, "model.drift=0,1", "model.steps=8", "workers=1", *PLAIN, "output=out", "-m"]
    env = {"TOY_PAUSE": "0.1", "TOY_LOG": "log", "TOY_WAITS_FOR": "go"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    first = start("run", *words, "hydra/launcher=submitit_local", env=env, **quiet)
    try:
        wait_for(lambda: list(Path("out").glob(".work/tasks/*.json")), first)
        first.kill()
        again = start("run", *words, f"hydra/launcher={second}", env=env)
        assert "2 jobs are still queued or running" in again.stdout.readline()
    finally:
        Path("go").touch()
    assert finish(again).code == 0
    assert Path("log").stat().st_size == 2 * 3 * 8


@pytest.mark.long
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_a_failed_write_stops_a_launchers_sweep(launcher):
    words = [*WALK, "seed=range(0,20)", "model.steps=500", *PLAIN, f"hydra/launcher={launcher}"]
    env = {
        "TOY_LOG": "log",
        "PYTHONDONTWRITEBYTECODE": "1",
        "JAX_ENABLE_COMPILATION_CACHE": "false",
    }
    process = start("run", *words, "-m", env=env)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (20_000, 20_000))
    done = finish(process)
    assert (done.code, len(done.err.splitlines())) == (1, 1), done.err
    assert "over the file size limit" in done.err
    assert Path("log").stat().st_size <= os.cpu_count() * 3 * 500


@pytest.mark.long
def test_any_other_launcher_of_hydras_is_handed_the_jobs(foodweb, monkeypatch):
    monkeypatch.setattr("runners.running.launchers._SCHEDULERS", {})
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    assert foodweb("run", *WALK, *PLAIN, "hydra/launcher=submitit_local")[::2] == (0, "")


@pytest.mark.long
def test_another_process_has_the_same_notes_on_the_users_columns(foodweb):
    Path("web.csv").write_text("resource,consumer\nalga,flea\n")
    Path("traits.csv").write_text("species,mass\nalga,1e-6\nflea,1e-4\n")
    words = ["model=bioenergetic", "web=file", "web.path=web.csv", "web.traits=traits.csv"]
    words += ["model.body_mass=mass", "model.mass_unit=kg", "model.response=classic"]
    words += ["model.temperature=293", "model.duration=1e4", "model.outcome=false"]
    words += ["perturbation=invasion", "perturbation.species=fish"]
    words += ["perturbation.eats=flea", "perturbation.traits.mass=0.01,1", "replicates=1"]
    words += [*PLAIN, "-m"]
    assert finish(start("run", *words, "hydra/launcher=joblib", "output=joblib")).code == 0
    assert foodweb("run", *words, "output=basic").code == 0
    for file in Path("basic/jobs").iterdir():
        ours, theirs = xr.load_dataset(file), xr.load_dataset(f"joblib/jobs/{file.name}")
        xr.testing.assert_identical(ours, theirs)
        assert "converted from kg" in theirs.remarks
        assert "change no rate" not in theirs.remarks
    assert Path("joblib/methods.md").read_bytes() == Path("basic/methods.md").read_bytes()

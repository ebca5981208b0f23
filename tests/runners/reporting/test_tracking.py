"""MLflow: what is logged, that it is logged once, and that it never costs a result."""

import json
import os
import shutil
import signal
import socket
import time
import urllib.request
from pathlib import Path

import psutil
import pytest
import xarray as xr

from runners.reporting.tracking.location import Location
from tests.runners.commands import PLAIN, TINY, WALK, finish, mlflow_store, start, wait_for

SWEEP = [*WALK, "model.drift=0,1", "figures=false", "output=out", "-m"]


def logged(store="mlflow.db", experiment="foodweb"):
    """The client, the parent runs and the jobs' runs."""
    client, experiment = mlflow_store(Location.of(store, experiment))
    runs = client.search_runs([experiment])
    jobs = [run for run in runs if "mlflow.parentRunId" in run.data.tags]
    return client, [run for run in runs if run not in jobs], jobs


def test_each_job_is_one_run_under_the_sweeps(foodweb):
    sweep = [*TINY, "model.connectance=0.5,0.9", "output=out", "-m"]
    assert "-m runners.ui" in foodweb("run", *sweep).out
    client, (parent,), jobs = logged()
    results = xr.load_dataset("out/results.nc")
    assert len(jobs) == 2
    for run in jobs:
        point = results.sel(connectance=float(run.data.params["model.connectance"]))
        assert run.data.tags["mlflow.parentRunId"] == parent.info.run_id
        assert run.data.params["treatment"] == "dispersal"
        assert run.data.metrics["final_richness"] == point.final_richness.mean()
        assert run.data.metrics["final_richness_se"] == pytest.approx(
            point.final_richness.to_series().sem()
        )
        curve = client.get_metric_history(run.info.run_id, "richness")
        expected = point.richness.mean("replicate").to_series().to_dict()
        assert {metric.step: metric.value for metric in curve} == pytest.approx(expected)
        assert [a.path for a in client.list_artifacts(run.info.run_id)] == [
            f"job-{point.job.item()}.png"
        ]
    assert "report.html" in [a.path for a in client.list_artifacts(parent.info.run_id)]
    assert os.environ["MLFLOW_DISABLE_TELEMETRY"] == "true"

    client.update_run(jobs[0].info.run_id, status="RUNNING")  # as a kill would leave it
    client.delete_run(jobs[1].info.run_id)
    for command in (["report", "out"], ["run", *sweep, "figures=false"]):
        assert foodweb(*command).err == ""
        _, parents, after = logged()
        assert len(parents) == 1
        assert [run.info.status for run in after] == ["FINISHED"] * 2
    assert len(client.get_metric_history(jobs[0].info.run_id, "richness")) == 16


@pytest.mark.long
@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_a_server_that_is_down_costs_one_warning(foodweb, monkeypatch, listening):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if listening:
            server.listen()
        uri = f"http://me:secret@127.0.0.1:{server.getsockname()[1]}"
        done = foodweb("run", *SWEEP, f"tracking.uri={uri}")
    assert done.code == 0
    assert done.err.count("Warning") == len(done.err.splitlines()) == 1
    assert "foodweb report" in done.err
    assert "secret" not in done.err + done.out
    assert not [
        path for path in Path().rglob("*") if path.is_file() and b"secret" in path.read_bytes()
    ]
    if listening:
        assert foodweb("report", "out", "tracking.uri=later.db").code == 0
        assert len(logged("later.db")[2]) == 2


def test_a_store_that_is_no_database_costs_one_warning(foodweb):
    Path("mlflow.db").write_text("not a database")
    done = foodweb("run", *SWEEP)
    assert (done.code, done.err.count("Warning")) == (0, 1)
    assert Path("mlflow.db").read_text() == "not a database"


@pytest.mark.long
def test_two_commands_in_one_new_folder_corrupt_nothing(foodweb):
    sweep = [*SWEEP, "seed=0,1,2", "checkpoint_seconds=0"]
    both = [start("run", *sweep, env={"TOY_PAUSE": "0.03"}) for _ in range(2)]
    assert [finish(process).code for process in both] == [0, 0]
    foodweb("run", *sweep, *PLAIN, "output=alone")
    xr.testing.assert_identical(*(xr.load_dataset(f"{f}/results.nc") for f in ("out", "alone")))
    assert [len(runs) for runs in logged()[1:]] == [1, 6]


def as_from_the_first_release(folder):
    path = Path(folder, "manifest.json")
    manifest = json.loads(path.read_text())
    del manifest["name"], manifest["replicates"], manifest["tracking"]["relative"]
    path.write_text(json.dumps(manifest))


def artifacts_are_here(project):
    client, (parent,), jobs = logged(str(project / "mlflow.db"))
    (report,) = (a.path for a in client.list_artifacts(parent.info.run_id) if "html" in a.path)
    assert (project / "mlruns" / parent.info.run_id / "artifacts" / report).is_file()
    return len(jobs)


@pytest.mark.long
@pytest.mark.parametrize("command", [["run", *SWEEP], ["report", "out"]], ids=["run", "report"])
def test_a_moved_project_goes_on_in_its_new_place(foodweb, tmp_path, monkeypatch, command):
    Path("old").mkdir()
    monkeypatch.chdir("old")
    foodweb("run", *SWEEP)
    monkeypatch.chdir((tmp_path / "old").rename(tmp_path / "new"))
    assert foodweb(*command)[::2] == (0, "")
    assert os.listdir(tmp_path) == ["new"]
    assert artifacts_are_here(tmp_path / "new") == 2


@pytest.mark.long
@pytest.mark.parametrize("first_release", [False, True])
def test_a_renamed_folder_is_logged_once(foodweb, first_release):
    foodweb("run", *SWEEP)
    if first_release:
        as_from_the_first_release("out")
    Path("out").rename("renamed")
    for command in (["report", "renamed"], ["run", *SWEEP, "output=renamed"]):
        assert foodweb(*command).err == ""
        _, (parent,), jobs = logged()
        assert parent.info.run_name == "renamed"
        assert [Path(run.data.tags["foodweb.file"]).exists() for run in jobs] == [True, True]


@pytest.mark.long
def test_folders_that_share_jobs_keep_their_own_runs(foodweb):
    for name, drifts in (("a", "0,1"), ("b", "0,1,2")):
        foodweb("run", *SWEEP, f"model.drift={drifts}", f"output={name}")
        as_from_the_first_release(name)
    for name in "ab":
        Path(name).rename(f"{name}2")
    foodweb("report", "a2"), foodweb("report", "b2")
    assert [len(runs) for runs in logged()[1:]] == [2, 5]
    for _ in range(2):  # a new folder under a used name, and then that folder made again
        shutil.rmtree("a", ignore_errors=True)
        foodweb("run", *SWEEP, "output=a")
        assert [len(runs) for runs in logged()[1:]] == [3, 7]


@pytest.mark.long
def test_a_commands_jobs_can_be_compared_together(foodweb):
    foodweb("run", *SWEEP)
    foodweb("run", *SWEEP, "model.drift=0,1,2")
    client, (parent,), jobs = logged()
    assert [run.data.tags["mlflow.parentRunId"] for run in jobs] == [parent.info.run_id] * 3

    foodweb("run", *SWEEP, "model.drift=2,3")  # takes one of them under its own parent
    query = parent.data.tags["mlflow.note.content"].partition(": ")[2]
    together = client.search_runs([parent.info.experiment_id], query)
    assert sorted(run.data.params["model.drift"] for run in together) == ["0", "1", "2"]
    assert len(logged()[2]) == 4


@pytest.mark.long
def test_an_interrupted_command_is_marked_as_killed():
    process = start("run", *SWEEP, "model.steps=9999", env={"TOY_PAUSE": "0.1", "TOY_LOG": "log"})
    wait_for(lambda: Path("log").exists(), process)
    process.send_signal(signal.SIGINT)
    assert finish(process).code == 130
    assert [run.info.status for run in logged()[1]] == ["KILLED"]


@pytest.mark.long
@pytest.mark.parametrize("name", ["why?", "a%20b", "50% #1 é"])
def test_any_launch_folder_will_do(foodweb, tmp_path, monkeypatch, name):
    Path(name).mkdir()
    monkeypatch.chdir(name)
    assert foodweb("run", *SWEEP)[::2] == foodweb("report", "out")[::2] == (0, "")
    assert os.listdir(tmp_path) == [name]
    assert artifacts_are_here(tmp_path / name) == 2


def test_a_curve_runs_along_the_uis_time_axis(foodweb):
    foodweb("run", *SWEEP)
    client, _, jobs = logged()
    curve = client.get_metric_history(jobs[0].info.run_id, "path")
    assert sorted((m.step, m.timestamp) for m in curve) == [(1, 1000), (2, 2000), (3, 3000)]


def test_mlflows_variables_are_the_defaults(foodweb, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///lab/runs.db")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "ponds")
    foodweb("run", *SWEEP)
    foodweb("run", *SWEEP, "tracking.experiment=2026_12")
    assert [len(logged("lab/runs.db", name)[2]) for name in ("ponds", "2026_12")] == [2, 2]
    assert not Path("mlflow.db").exists()


@pytest.mark.long
def test_a_deleted_store_is_rebuilt(foodweb):
    foodweb("run", *SWEEP, "tracking.uri=first/runs.db")
    shutil.rmtree("first")
    assert finish(start("report", "out"))[::2] == (0, "")
    assert Path("first/runs.db").exists()


@pytest.mark.long
def test_the_ui_serves_a_moved_store_on_loopback(foodweb, tmp_path, monkeypatch):
    Path("old").mkdir()
    monkeypatch.chdir("old")
    foodweb("run", *SWEEP)
    run = logged()[1][0].info.run_id
    monkeypatch.chdir((tmp_path / "old").rename(tmp_path / "new?"))
    Path("bottleneck.py").write_text("open('ran', 'w')")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
        assert "is in use" in foodweb("ui", "--port", port).err
    address = f"http://127.0.0.1:{port}/api/2.0/mlflow/artifacts/list?run_id={run}"
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def answers():
        time.sleep(0.2)
        try:
            return b"report.html" in opener.open(address, timeout=30).read()
        except OSError:
            return False

    process = start("ui", "--port", str(port))
    try:
        wait_for(answers, process)
        family = psutil.Process(process.pid).children(recursive=True)
        listening = [c for p in family for c in p.net_connections() if c.status == "LISTEN"]
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
        assert not Path("ran").exists()
    finally:
        for child in psutil.Process(process.pid).children(recursive=True):
            child.kill()
        process.kill()
        finish(process)


@pytest.mark.long
@pytest.mark.parametrize("direct", [True, False])
def test_the_users_names_and_descriptions_stay(foodweb, monkeypatch, direct):
    if not direct:
        monkeypatch.setattr("runners.reporting.tracking.sqlite_client.TESTED_REVISIONS", ())
    foodweb("run", *SWEEP)
    client, (parent,), (renamed, other) = logged()
    for run in (parent, renamed):
        client.update_run(run.info.run_id, name="for the paper")
        client.set_tag(run.info.run_id, "mlflow.note.content", "Looks odd.")
    for command in (["report", "out"], ["run", *SWEEP], ["run", "seed=0,1", *SWEEP]):
        assert foodweb(*command).err == ""
        for run in (client.get_run(one.info.run_id) for one in (parent, renamed)):
            assert run.info.run_name == run.data.tags["mlflow.runName"] == "for the paper"
            assert run.data.tags["mlflow.note.content"] == "Looks odd."
    assert "seed=0" in client.get_run(other.info.run_id).info.run_name  # that one is still ours

"""MLflow: what is logged, that it is logged once, and that it never costs a result."""

import os
import socket
import time
import urllib.request
from pathlib import Path

import psutil
import pytest
import xarray as xr

from runners.reporting.tracking.store import absolute_uri, open_store
from tests.runners.commands import PLAIN, TINY, WALK, finish, start, wait_for

SWEEP = [*WALK, "model.drift=0,1", "figures=false", "output=out", "-m"]


def logged(store="mlflow.db"):
    """The client, the parent runs and the jobs' runs."""
    client, experiment = open_store(absolute_uri(store), "foodweb")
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
    assert "secret" not in done.err + done.out + Path("out/report.html").read_text(encoding="utf-8")
    if listening:
        assert foodweb("report", "out", "tracking.uri=later.db").code == 0
        assert len(logged("later.db")[2]) == 2


def test_a_store_that_is_no_database_costs_one_warning(foodweb):
    Path("mlflow.db").write_text("not a database")
    done = foodweb("run", *SWEEP)
    assert (done.code, done.err.count("Warning")) == (0, 1)
    assert Path("mlflow.db").read_text() == "not a database"


def test_two_commands_in_one_new_folder_corrupt_nothing(foodweb):
    sweep = [*SWEEP, "seed=0,1,2", "checkpoint_seconds=0"]
    both = [start("run", *sweep, env={"TOY_PAUSE": "0.03"}) for _ in range(2)]
    assert [finish(process).code for process in both] == [0, 0]
    foodweb("run", *sweep, *PLAIN, "output=alone")
    xr.testing.assert_identical(*(xr.load_dataset(f"{f}/results.nc") for f in ("out", "alone")))
    assert [len(runs) for runs in logged()[1:]] == [1, 6]


def test_the_ui_serves_the_store_on_loopback(foodweb):
    foodweb("run", *SWEEP)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
        assert "is in use" in foodweb("ui", "--port", port).err
    address = (
        f"http://127.0.0.1:{port}/api/2.0/mlflow/experiments/get-by-name?experiment_name=foodweb"
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def answers():
        time.sleep(0.2)
        try:
            return b"foodweb" in opener.open(address, timeout=30).read()
        except OSError:
            return False

    process = start("ui", "--port", str(port))
    try:
        wait_for(answers, process)
        family = psutil.Process(process.pid).children(recursive=True)
        listening = [c for p in family for c in p.net_connections() if c.status == "LISTEN"]
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
    finally:
        for child in psutil.Process(process.pid).children(recursive=True):
            child.kill()
        process.kill()
        finish(process)

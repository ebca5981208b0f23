"""Run the commands as a user does: in this process where that will do, or in a new one."""

import importlib
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from runners.reporting.tracking.location import database_url

ROOT = Path(__file__).parents[2]
WALK = ["-cd", str(Path(__file__).with_name("conf")), "model=walk"]
PLAIN = ["tracking=none", "figures=false"]
TINY = ["model.species=12", "model.iterations=15", "landscape.height=9", "landscape.width=14"]


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def call(capsys, command, *words):
    code = 0
    try:
        importlib.import_module(f"runners.{command}").main([str(word) for word in words])
    except SystemExit as stop:
        code = stop.code
    return Outcome(code, *capsys.readouterr())


def start(command, *words, env=None, **options):
    # A shell's background job ignores Ctrl-C, and would pass that on.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return subprocess.Popen(
        [sys.executable, "-m", f"runners.{command}", *words],
        env=os.environ | {"PYTHONPATH": str(ROOT)} | (env or {}),
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
    )


def finish(process):
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    return Outcome(process.returncode, out, err)


def under_limit(kind, most, *words):
    """As after `ulimit`. A limit on files would cut Python's bytecode short, so it keeps none."""
    process = start(*words, env={"PYTHONDONTWRITEBYTECODE": "1"})
    resource.prlimit(process.pid, kind, (most, most))
    return finish(process)


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)


def mlflow_store(location):
    """MLflow's own client, and the ID of the experiment."""
    from mlflow import MlflowClient

    client = MlflowClient(database_url(location.store))
    return client, client.get_experiment_by_name(location.experiment).experiment_id

"""An output folder loses nothing: neither the user's files, nor an earlier command's."""

import errno
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import xarray as xr

from runners.storage.folder import locked
from tests.runners.commands import PLAIN, WALK, finish, start, wait_for

RUN = [*WALK, *PLAIN, "output=out", "-m"]


@pytest.mark.long
@pytest.mark.parametrize(
    "name", ["summary.csv", "results.nc", "manifest.json", "figures/end-by-drift.png"]
)
def test_the_users_own_file_is_not_written_over(foodweb, name):
    Path("figures").mkdir()
    Path(name).write_text("mine")
    done = foodweb("run", *RUN, "output=.")
    assert (done.code, Path(name).read_text()) == (2, "mine")
    assert f"output=.: it holds {name}" in done.err
    Path(name).rename("notes.csv")
    assert foodweb("run", *RUN, "output=.").code == foodweb("run", *RUN, "output=.").code == 0


@pytest.mark.long
def test_a_file_that_is_open_elsewhere_is_not_damaged(foodweb):
    foodweb("run", *RUN)
    (file,) = Path("out/jobs").iterdir()
    hold = f"import netCDF4; f = netCDF4.Dataset({str(file)!r}, 'a'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    locking = {"HDF5_USE_FILE_LOCKING": "TRUE"}
    with subprocess.Popen([sys.executable, "-c", hold], env=locking, **pipes) as holder:
        holder.stdout.readline()
        done = finish(start("run", *RUN, env=locking))
        holder.communicate(b"\n")
    assert (done.code, done.err) == (0, "")
    assert "already done" in done.out


def test_a_file_that_may_not_be_read_is_not_damaged(foodweb, monkeypatch):
    foodweb("run", *RUN)

    def refuse(path):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(Path, "read_bytes", refuse)
    done = foodweb("run", *RUN)
    assert (done.code, [path.suffix for path in Path("out/jobs").iterdir()]) == (1, [".nc"])
    assert "Permission denied" in done.err


def test_a_second_command_says_how_to_merge_all(foodweb):
    foodweb("run", *RUN, "model.drift=0,1")
    said = foodweb("run", *RUN, "model.drift=2").out
    assert "leave out 2 other jobs" in said
    assert foodweb(*shlex.split(said.partition("all: foodweb ")[2]))[::2] == (0, "")
    assert xr.load_dataset("out/results.nc").drift.values.tolist() == [0, 1, 2]


def test_merging_all_shows_keys_that_changed_together(foodweb):
    foodweb("run", *RUN, "model.drift=1", "model.name=a")
    foodweb("run", *RUN, "model.drift=2", "model.name=b")
    assert "model.drift=2 model.name=b" in foodweb("report", "out", "--all").out


@pytest.mark.long
@pytest.mark.parametrize(("steps", "drifts"), [(1, [0, 1]), (13, [2, 3])])
def test_the_old_manifest_stands_until_a_job_is_done(foodweb, steps, drifts):
    foodweb("run", *RUN, "model.drift=0,1")
    env = {"TOY_PAUSE": "0.2", "TOY_LOG": "log"}
    process = start("run", *RUN, "model.drift=2,3", "model.steps=4", "workers=1", env=env)
    wait_for(lambda: Path("log").exists() and Path("log").stat().st_size >= steps, process)
    process.send_signal(signal.SIGKILL)
    finish(process)
    assert foodweb("report", "out").code == (drifts != [0, 1])
    assert xr.load_dataset("out/results.nc").drift.values.tolist() == drifts


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_costs_one_warning(foodweb, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "No locks available")

    Path("out/.work").mkdir(parents=True)
    Path("out/.work/report.lock").write_text("4242\nanother-host\n")  # of a killed command
    monkeypatch.setattr("fcntl.flock", refuse)
    done = foodweb("run", *RUN)
    assert (done.code, len(done.err.splitlines())) == (0, 1)
    assert "no locks" in done.err


def test_a_long_wait_names_its_lock(monkeypatch):
    said, holding, path = threading.Event(), threading.Event(), Path("a.lock")

    def hold():
        with locked(path):
            holding.set()
            said.wait(60)

    monkeypatch.setattr("runners.storage.folder._QUIET_WAIT", 0.05)
    monkeypatch.setattr("runners.storage.folder.warn", lambda text: "a.lock" in text and said.set())
    holder = threading.Thread(target=hold)
    holder.start()
    holding.wait(60)
    with locked(path):
        assert said.is_set()
    holder.join()

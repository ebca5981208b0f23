"""Pipes that close, disks that fill, and input that is out of all proportion."""

import errno
import os
import resource
from pathlib import Path

import numpy as np
import pytest

from runners.errors import plain_errors
from tests.runners.commands import PLAIN, ROOT, WALK, finish, start, under_limit

POND = str(ROOT / "docs/examples/pond.csv")
SPATIAL = ["model=metacommunity", "model.iterations=2"]
SITES = ["model=bioenergetic", "model.species=4", "landscape=sites", "landscape.path=sites.csv"]


def into_a_closed_pipe(*words, unbuffered=""):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        done = finish(start(*words, stdout=pipe, env={"PYTHONUNBUFFERED": unbuffered}))
    return done.code, done.err


@pytest.mark.parametrize("command", ["run", "report", "describe", "export", "replay", "ui"])
def test_help_is_silent_when_its_reader_leaves(command):
    assert into_a_closed_pipe(command, "--help") == (0, "")


@pytest.mark.long
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_commands_are_silent_when_their_reader_leaves_and_still_write_their_files(unbuffered):
    for words in (
        ["describe", "web", POND, "--export", "links.csv"],
        ["run", "model=may72", "replicates=2", *PLAIN, "output=out"],
        ["export", "out", "stable"],
    ):
        assert into_a_closed_pipe(*words, unbuffered=unbuffered) == (0, "")
    assert Path("links.csv").exists() and Path("out/report.html").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_is_an_error():
    with Path("/dev/full").open("w") as full:
        done = finish(start("describe", "--help", stdout=full, env={"PYTHONUNBUFFERED": ""}))
    assert done.code == 1
    assert done.err == "Error: the output could not be written. No space left on device.\n"


@pytest.mark.long
def test_a_figure_that_cannot_be_written_fails_the_command_and_keeps_the_old(foodweb, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert foodweb("run", *WALK, "tracking=none", "output=out").code == 0
    (figure,) = Path("out/figures").iterdir()
    old = figure.read_bytes()
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", full)
    done = foodweb("report", "out")
    assert (done.code, figure.read_bytes()) == (1, old)
    assert "The disk is full" in done.err


@pytest.mark.parametrize(
    ("path", "problem"),
    [("", "it is empty"), ("~no_such_user/a", "no such file"), ("a" * 300, "no such file")],
    ids=["empty", "nobody's home", "too long"],
)
@pytest.mark.parametrize(
    "words",
    [
        [*SPATIAL, "perturbation=habitat_loss", "perturbation.path"],
        [*SPATIAL, "perturbation=restoration", "perturbation.path"],
        [*SPATIAL, "perturbation=habitat_loss", "perturbation.zone=1", "perturbation.zones"],
        [*SPATIAL, "landscape=file", "landscape.path"],
        [*SPATIAL, "web=file", "web.path"],
        [*SPATIAL, "web=file", f"web.path={POND}", "web.traits"],
        ["model=bioenergetic", "landscape=sites", "landscape.path"],
        ["-m", *SPATIAL, "design=table", "design.path"],
    ],
    ids=lambda words: words[-1],
)
def test_a_path_to_no_file_is_refused_in_one_line(foodweb, words, path, problem):
    done = foodweb("run", *words[:-1], f"{words[-1]}={path}", *PLAIN)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert done.err.startswith(f"Error: {words[-1]}={path[:50]}") and problem in done.err


def test_a_number_too_large_for_arithmetic_is_refused(foodweb):
    done = foodweb("run", "model=bioenergetic", "model.body_mass=2*0x" + "9" * 290, *PLAIN)
    assert done.code == 2 and done.err.startswith("Error: model.body_mass=2*0x9")
    assert done.err.endswith(": one of its numbers is too large.\n")


def test_sites_too_far_apart_to_measure_are_refused(foodweb):
    Path("sites.csv").write_text("site,x,y\na,1e308,0\nb,-1e308,0\n")
    done = foodweb("run", *SITES, "treatment.distance=3", *PLAIN)
    assert done.err == 'Error: landscape.path=sites.csv: line 2 has too large a number under "x".\n'


@pytest.mark.long
@pytest.mark.parametrize("limit", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_the_check_of_memory_knows_the_shells_limit(limit):
    places = np.random.default_rng(0).random((10_000, 2))
    np.savetxt("sites.csv", places, delimiter=",", header="x,y", comments="")
    words = ["run", *SITES, "treatment.distance=0.3", *PLAIN]
    done = under_limit(limit, 5 * 10**9, *words)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert "sites.csv: the job needs about" in done.err and "can spare 1.5 GB" in done.err


def test_memory_that_runs_out_all_the_same_is_one_line(capsys):
    with pytest.raises(SystemExit, match="1"), plain_errors():
        np.empty(2**60, np.uint8)
    assert capsys.readouterr().err.startswith("Error: the memory ran out.")

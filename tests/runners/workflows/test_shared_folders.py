"""A folder from a colleague is data."""

import contextlib
import http.server
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from runners.storage.job_files import read_job, write_job
from tests.runners.commands import PLAIN, ROOT, TINY, WALK

MAY = ["model=may72", "model.species=5", "replicates=10"]
STARTS = {
    "script": lambda name: [str(Path(sys.executable).with_name("foodweb")), name],
    "module": lambda name: [sys.executable, "-m", f"runners.{name}"],
}


@pytest.fixture
def server():
    """A mock of MLflow's, which refuses every request. `seen` has their credentials."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.seen.append(self.headers["Authorization"])
            self.send_error(403)

        do_POST = do_PUT = do_GET

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.seen, mock.uri = [], f"http://127.0.0.1:{mock.server_port}"
        threading.Thread(target=mock.serve_forever).start()
        yield mock
        mock.shutdown()


def edit_manifest(**fields):
    path = Path("out/manifest.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | fields))


@pytest.mark.long
@pytest.mark.parametrize(
    ("how", "words"),
    [("script", "report ."), ("module", "report ."), ("module", "describe web w.csv")],
)
def test_no_stray_module_is_run(foodweb, how, words):
    foodweb("run", *MAY, *PLAIN, "output=.")
    Path("w.csv").write_text("prey,predator\nalga,snail\n")
    for name in ("bottleneck", "numexpr", "dask", "argparse"):
        Path(f"{name}.py").write_text("open('ran', 'w')")
    name, *rest = words.split()
    done = subprocess.run([*STARTS[how](name), *rest], capture_output=True)
    assert (done.returncode, Path("ran").exists()) == (0, False)


@pytest.mark.long
@pytest.mark.parametrize("how", STARTS)
def test_run_imports_the_module_that_is_named_and_what_that_imports(how):
    shutil.copytree(ROOT / "docs/examples", ".", dirs_exist_ok=True)
    Path("mine.py").write_text("from my_study import Stripes")
    words = [*TINY, *PLAIN, "landscape._target_=mine.Stripes", "replicates=1"]
    assert subprocess.run([*STARTS[how]("run"), *words], capture_output=True).returncode == 0


def test_an_analysis_imports_nothing_that_a_job_file_names(foodweb, monkeypatch):
    small = ["landscape.height=40", "landscape.width=50", "replicates=2", "model.density=0.002"]
    foodweb("run", "experiment=keitt95_fbm", *small, "landscape.hurst=1", *PLAIN, "output=out")
    (file,) = Path("out/jobs").iterdir()
    result = read_job(file)
    write_job(result.assign_attrs(config=result.config.replace("foodweb_jax.FBM", "stray.X")), file)
    Path("stray.py").write_text("open('ran', 'w')")
    monkeypatch.syspath_prepend(".")
    assert "could not be drawn" in foodweb("report", "out", "figures=true").err
    assert not Path("ran").exists()


def test_a_server_is_contacted_only_if_the_reader_names_it(foodweb, server, monkeypatch):
    foodweb("run", *WALK, *PLAIN, "output=out")
    edit_manifest(tracking={"uri": server.uri.replace("//", "//me:secret@"), "experiment": "x"})
    monkeypatch.setenv("MLFLOW_TRACKING_TOKEN", "mine")
    done = foodweb("report", "out")
    assert (done.code, server.seen) == (0, [])
    assert f"tracking.uri={server.uri}" in done.out
    assert "secret" not in done.out + done.err
    foodweb("report", "out", f"tracking.uri={server.uri}")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", server.uri)
    foodweb("report", "out")
    assert server.seen == ["Bearer mine"] * 2


def test_a_store_in_the_folder_cannot_name_a_server_either(foodweb, server):
    foodweb("run", *WALK, "figures=false", "output=.")
    with contextlib.closing(sqlite3.connect("mlflow.db")) as database, database:
        place = f"{server.uri}/api/2.0/mlflow-artifacts/artifacts/0"
        database.execute("UPDATE runs SET artifact_uri = ?", (place,))
    assert "which you did not name" in foodweb("report", ".").err
    assert server.seen == []


def test_a_manifest_makes_and_changes_no_file_elsewhere(foodweb, tmp_path, monkeypatch):
    Path("project").mkdir()
    with contextlib.closing(sqlite3.connect("other.db")) as database:
        database.execute("CREATE TABLE notes (text)")
    before = Path("other.db").read_bytes()
    monkeypatch.chdir("project")
    foodweb("run", *WALK, *PLAIN, "output=out")
    for name in ("other.db", "elsewhere/mlflow.db"):
        edit_manifest(tracking={"uri": f"sqlite:///{tmp_path / name}", "experiment": "x"})
        assert "tracking=mlflow" in foodweb("report", "out").out
    assert sorted(os.listdir(tmp_path)) == ["other.db", "project"]
    assert (tmp_path / "other.db").read_bytes() == before


@pytest.mark.parametrize("extra", ["--cfg", "tracking.url={}", "tracking.uri={},x.db"])
def test_a_password_is_in_no_message(foodweb, extra):
    uri = "http://name:sec/ret@127.0.0.1:1"
    done = foodweb("run", *MAY, f"tracking.uri={uri}", extra.format(uri))
    assert "127.0.0.1" in done.out + done.err
    assert "sec/ret" not in done.out + done.err

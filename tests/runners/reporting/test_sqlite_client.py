"""The direct way into a SQLite store leaves just what MLflow's own client does."""

import contextlib
import gzip
import re
import sqlite3
from importlib import metadata
from pathlib import Path

import pytest

from runners import caches
from runners.reporting.tracking.sqlite_client import Sqlite
from runners.reporting.tracking.store import follow_move
from tests.runners.commands import TINY

SWEEP = [*TINY, "replicates=2", "figures=false", "output=out", "-m"]


def rows(home):
    """Every row of every table, without its IDs, times and places."""
    with contextlib.closing(sqlite3.connect(home / "mlflow.db")) as database:
        names = dict(database.execute("SELECT run_uuid, value FROM tags WHERE key = 'foodweb.id'"))
        (folder,) = database.execute(
            "SELECT value FROM tags WHERE key = 'foodweb.folder'"
        ).fetchone()
        lines = [line for line in database.iterdump() if line.startswith("INSERT")]
    text = "\n".join(lines).replace(str(home), "HOME").replace(folder, "FOLDER")
    text = re.sub("[0-9a-f]{32}", lambda found: names[found[0]], text)
    return sorted(re.sub(r",\d{13}\b", ",TIME", text).splitlines())


@pytest.mark.long
def test_both_clients_write_the_same_rows(foodweb, monkeypatch):
    homes, used = [Path(name).resolve() for name in ("direct", "mlflow")], []
    monkeypatch.setattr(
        Sqlite, "log", lambda *a, log=Sqlite.log: used.append(Path.cwd()) or log(*a)
    )
    for home in homes:
        home.mkdir()
        monkeypatch.chdir(home)
        for more in (["seed=0,1"], ["seed=0,1", "model.connectance=0.3,0.5"]):
            done = foodweb("run", *SWEEP, *more)
            assert (done.code, done.err) == (0, "")
        monkeypatch.setattr(Sqlite, "knows_the_tables", lambda self: False)
    assert used == [homes[0]] * 4
    assert len(rows(homes[0])) > 200
    assert rows(homes[0]) == rows(homes[1])


def test_tables_of_another_layout_are_left_to_mlflow(foodweb):
    assert foodweb("run", *SWEEP).code == 0
    with contextlib.closing(Sqlite(Path("mlflow.db"))) as client:
        assert client.knows_the_tables()
        client._run("ALTER TABLE metrics ADD COLUMN unit TEXT")
        assert not client.knows_the_tables()


@pytest.mark.long
def test_a_damaged_copy_of_the_empty_store_is_made_again(foodweb, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path.cwd()))
    kept = caches.cache_folder("mlflow") / f"empty-{metadata.version('mlflow')}.db.gz"
    kept.write_bytes(gzip.compress(b"a store" * 100)[:-9])
    done = foodweb("run", *SWEEP)
    assert (done.code, done.err) == (0, "")
    assert gzip.decompress(kept.read_bytes()).startswith(b"SQLite")


@pytest.mark.long
def test_nothing_writes_directly_to_a_revision_that_is_not_tested(foodweb, capsys):
    assert foodweb("run", *SWEEP).code == 0
    with contextlib.closing(sqlite3.connect("mlflow.db")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = 'of the future'")
    Path("moved").mkdir()
    store = Path("mlflow.db").rename("moved/mlflow.db").resolve()
    Path("mlruns").rename("moved/mlruns")
    before = store.read_bytes()
    follow_move(store)
    assert "It is left as it is" in capsys.readouterr().err
    done = foodweb("run", *SWEEP, "seed=5", f"tracking.uri={store}")
    assert (done.code, "nothing more is logged" in done.err) == (0, True)  # MLflow refuses it
    assert store.read_bytes() == before

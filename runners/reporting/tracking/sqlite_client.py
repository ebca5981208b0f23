"""Write the rows that MLflow's client would, straight into its SQLite file.

Importing MLflow takes longer than the main command's model, and its client longer for a run than a
small job. This is used only on the revisions of its schema for which a test compares the rows.
"""

import sqlite3
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from runners.reporting.tracking.clients import EXPERIMENT_TAGS, Experiment, Metric, Run

TESTED_REVISIONS = ("f4a9b2c7d1e6",)  # of MLflow 3.18
_COLUMNS = {
    "experiments": (
        "experiment_id name artifact_location lifecycle_stage creation_time last_update_time "
        "workspace"
    ),
    "experiment_tags": "key value experiment_id",
    "runs": (
        "run_uuid name source_type source_name entry_point_name user_id status start_time end_time "
        "source_version lifecycle_stage artifact_uri experiment_id deleted_time"
    ),
    "tags": "key value run_uuid",
    "params": "key value run_uuid",
    "metrics": "key value timestamp run_uuid step is_nan",
    "latest_metrics": "key value timestamp step is_nan run_uuid",
}
_NAME = "mlflow.runName"
# An old SQLite takes 999 values in a statement.
_ROWS_AT_ONCE = 160


def is_tested(database: sqlite3.Connection) -> bool:
    """Whether we may write to it ourselves. A new revision can give old columns new meanings."""
    if not database.execute(
        "SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'"
    ).fetchone():
        return False
    revisions = database.execute("SELECT version_num FROM alembic_version").fetchall()
    return len(revisions) == 1 and revisions[0][0] in TESTED_REVISIONS


class Sqlite:
    """What is written is seen by others after `commit`."""

    def __init__(self, path: Path) -> None:
        self._database = sqlite3.connect(path, timeout=60)
        self._run = self._database.execute

    def knows_the_tables(self) -> bool:
        return is_tested(self._database) and all(
            [row[1] for row in self._run(f"PRAGMA table_info({table})")] == columns.split()
            for table, columns in _COLUMNS.items()
        )

    def experiment(self, name: str | None, number: str | None) -> Experiment | None:
        found = self._run(
            "SELECT experiment_id, name, lifecycle_stage = 'active' FROM experiments "
            "WHERE workspace = 'default' AND (name = ? OR experiment_id = ?)",
            (name, None if name else number),
        ).fetchone()
        if not (found or name):
            raise ValueError(f"there is no experiment with the ID {number}")
        return found and Experiment(str(found[0]), found[1], bool(found[2]))

    def create_experiment(self, name: str, artifacts: str | None) -> str:
        row = name, artifacts, _now(), _now()
        insert = "INSERT INTO experiments VALUES (NULL, ?, ?, 'active', ?, ?, 'default')"
        number = self._run(insert, row).lastrowid
        for pair in EXPERIMENT_TAGS.items():
            self._run("INSERT INTO experiment_tags VALUES (?, ?, ?)", (*pair, number))
        return str(number)

    def tagged(self, experiment: str, tag: str, value: str) -> Iterator[Run]:
        found = self._run(
            "SELECT run_uuid, status, artifact_uri FROM runs JOIN tags USING (run_uuid) "
            "WHERE experiment_id = ? AND lifecycle_stage = 'active' AND key = ? AND value = ? "
            "ORDER BY start_time DESC, run_uuid",
            (experiment, tag, value),
        )
        for run, status, artifacts in found.fetchall():
            tags = dict(self._run("SELECT key, value FROM tags WHERE run_uuid = ?", (run,)))
            yield Run(run, status == "FINISHED", tags, artifacts)

    def create_run(self, experiment: str, name: str, tags: dict[str, str]) -> Run:
        query = "SELECT artifact_location FROM experiments WHERE experiment_id = ?"
        (home,) = self._run(query, (experiment,)).fetchone()
        run = uuid.uuid4().hex
        artifacts, tags = f"{home.rstrip('/')}/{run}/artifacts", {_NAME: name} | tags
        self._run(
            "INSERT INTO runs VALUES "
            "(?, ?, 'UNKNOWN', '', '', 'unknown', 'RUNNING', ?, NULL, '', 'active', ?, ?, NULL)",
            (run, name, _now(), artifacts, experiment),
        )
        self.tag(run, tags)
        return Run(run, False, tags, artifacts)

    def tag(self, run: str, tags: Mapping[str, str]) -> None:
        self._insert("REPLACE", "tags", [(*pair, run) for pair in tags.items()])
        if _NAME in tags:
            self._run("UPDATE runs SET name = ? WHERE run_uuid = ?", (tags[_NAME], run))

    def log(self, run: str, metrics: Sequence[Metric], params: Mapping[str, str]) -> None:
        """The values are finite, and a run is only ever given the same ones again."""
        self._insert("IGNORE", "params", [(*pair, run) for pair in params.items()])
        rows = [(key, value, at, run, step, 0) for key, value, at, step in metrics]
        self._insert("IGNORE", "metrics", rows)
        latest = {m[0]: (*m, 0, run) for m in sorted(metrics, key=lambda m: (m[3], m[2], m[1]))}
        self._insert("REPLACE", "latest_metrics", list(latest.values()))

    def set_status(self, run: str, status: str) -> None:
        self._run(
            "UPDATE runs SET status = ?, end_time = coalesce(?, end_time) WHERE run_uuid = ?",
            (status, None if status == "RUNNING" else _now(), run),
        )

    def commit(self) -> None:
        self._database.commit()

    def close(self) -> None:
        self._database.close()

    def _insert(self, on_conflict: str, table: str, rows: list[tuple]) -> None:
        """Many rows to a statement: after each, this thread would wait its turn in Python."""
        marks = f"({', '.join('?' * len(_COLUMNS[table].split()))})"
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[first : first + _ROWS_AT_ONCE]
            self._run(
                f"INSERT OR {on_conflict} INTO {table} VALUES {', '.join([marks] * len(some))}",
                [value for row in some for value in row],
            )


def _now() -> int:
    return round(1000 * time.time())

"""A sweep's records in MLflow: a parent run, and under it one run for each job, never two."""

import contextlib
import hashlib
import math
import re
import shlex
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from runners.reporting.tracking.store import open_store
from runners.storage.folder import Folder
from runners.storage.manifest import Manifest
from runners.storage.outline import Outline
from runners.storage.settings import as_text, label


class Records:
    """Runs are tagged with their folder and their job, which is how they are found again."""

    def __init__(self, folder: Folder, manifest: Manifest, uri: str, experiment: str) -> None:
        self.folder, self.manifest = folder, manifest
        self.client, self.experiment = open_store(uri, experiment)
        self._place = hashlib.sha256(bytes(folder.path)).hexdigest()[:16]
        self._token = uuid.uuid4().hex
        self._runs: dict[str, tuple[str, bool]] = {}
        with self._turn():
            self.parent = self._run_for(f"sweep-{manifest.id}", folder.path.name, {})

    def log_job(self, job: Outline, point: dict[str, Any], figure: Path | None) -> None:
        """Log a job, unless it is there. A run that a kill left half logged is completed."""
        from mlflow.entities import Metric, Param

        with self._turn():
            if self._runs.get(job.id, ("", False))[1]:
                return
            choices = [str(job.parameters.get(g, "")) for g in ("model", "landscape", "treatment")]
            name = label({key.rpartition(".")[2]: value for key, value in point.items()})
            tags = {"mlflow.parentRunId": self.parent, "foodweb.file": str(self.folder.job(job.id))}
            run = self._run_for(job.id, name or " ".join(choices).strip(), tags)
            # With the same time, a metric that is logged again is stored once.
            time = int(self.folder.job(job.id).stat().st_mtime * 1000)
            metrics = [Metric(_key(k), value, time, step) for k, value, step in _metrics(job)]
            params = [Param(_key(k), as_text(v)[:6000]) for k, v in job.parameters.items()]
            self.client.log_batch(run, metrics, params)
            if figure:
                self.client.log_artifact(run, str(figure))
            self.client.set_terminated(run)
            self._runs[job.id] = (run, True)

    def log_sweep(self, files: list[Path], missing: int) -> None:
        with self._turn():
            self.client.set_tag(self.parent, "foodweb.jobs", len(self.manifest.jobs))
            self.client.set_tag(self.parent, "foodweb.missing_jobs", missing)
            self.client.set_tag(self.parent, "foodweb.command", shlex.join(self.manifest.command))
            for path in files:
                self.client.log_artifact(self.parent, str(path))
            self.client.set_terminated(self.parent, "FAILED" if missing else "FINISHED")

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        """Take turns with other commands in this folder, and catch up on what they logged."""
        with self.folder.lock("tracking"):
            last = self.folder.work / "last-to-log"
            if not last.exists() or last.read_text() != self._token:
                last.write_text(self._token)
                self._find_runs()
            yield

    def _find_runs(self) -> None:
        query, token = f"tags.`foodweb.folder` = '{self._place}'", None
        while True:
            page = self.client.search_runs([self.experiment], query, page_token=token)
            for run in page:
                finished = run.info.status == "FINISHED"
                self._runs[run.data.tags.get("foodweb.id")] = (run.info.run_id, finished)
            if not (token := page.token):
                return

    def _run_for(self, key: str, name: str, tags: dict[str, str]) -> str:
        if key not in self._runs:
            tags = tags | {"foodweb.id": key, "foodweb.folder": self._place}
            run = self.client.create_run(self.experiment, tags=tags, run_name=name[:250])
            self._runs[key] = (run.info.run_id, False)
        return self._runs[key][0]


def _metrics(job: Outline) -> Iterator[tuple[str, float, int]]:
    """Each mean over replicates, each headline's standard error, and each mean curve."""
    for name, (value, error) in job.estimates().items():
        if math.isfinite(value):
            yield name, value, 0
        if name in job.measures and math.isfinite(error):
            yield f"{name}_se", error, 0
    for name, (times, values) in job.curves.items():
        steps = times if np.all(times % 1 == 0) else np.arange(len(times))
        for step, value in zip(steps, values, strict=True):
            if math.isfinite(value):
                yield name, float(value), int(step)


def _key(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)[:250]

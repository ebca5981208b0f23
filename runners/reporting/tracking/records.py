"""A sweep's records in MLflow: a parent run, and under it one run for each job, never two."""

import contextlib
import hashlib
import math
import re
import shlex
import shutil
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np

from foodweb_jax.analysis.estimates import Incomplete
from foodweb_jax.notes import Caution
from runners.reporting.tracking.clients import Metric, Mlflow, Run
from runners.reporting.tracking.location import Location, database_url
from runners.reporting.tracking.store import open_store
from runners.storage.cautions import Gathered
from runners.storage.folder import Folder, whole_file, write_text
from runners.storage.manifest import Manifest
from runners.storage.outline import Outline
from runners.storage.settings import as_text, label

_PARENT, _NAME, _NOTE = "mlflow.parentRunId", "mlflow.runName", "mlflow.note.content"
# The name that we last gave a run, by which we can tell that the user has given it another.
_OUR_NAME = "foodweb.name"
_OWN_CODE = "foodweb.own_code"


def folder_name(folder: Folder, manifest: Manifest | None) -> str:
    """A folder's name in MLflow, from the place that it first had.

    The first release named it by its path alone, which a new folder may have after a renaming.
    """
    inode = b"" if manifest else b" %d" % folder.path.stat().st_ino
    return (manifest and manifest.name) or hashlib.sha256(bytes(folder.path) + inode).hexdigest()[
        :16
    ]


class Records:
    """Runs are tagged with their folder and their job, which is how they are found again.

    A run has one parent, which is the latest command that had its job. It also has a tag for
    each such command, by which an earlier command's jobs can still be listed together.
    """

    def __init__(self, folder: Folder, manifest: Manifest, location: Location) -> None:
        self.folder, self.manifest, self.location = folder, manifest, location
        self.client, self.experiment = open_store(location)
        self._name, self._sweep = folder_name(folder, manifest), f"sweep-{manifest.id}"
        self._token = uuid.uuid4().hex
        self._runs: dict[str, Run] = {}
        with self._turn():
            self._claim_renamed()
            self._take_over_parent()
            tags = {_NAME: folder.path.name[:250], _NOTE: _note(self._sweep)}
            self.parent = self._run_for(self._sweep, folder.path.name, tags)
            if not self.parent.finished:
                self.client.set_status(self.parent.id, "RUNNING")

    def log_job(self, job: Outline, point: dict[str, Any], figure: Path | None) -> None:
        """Log a job, unless it is there. A run that a kill left half logged is completed."""
        with self._turn():
            choices = [str(job.parameters.get(g, "")) for g in ("model", "landscape", "treatment")]
            name = label({key.rpartition(".")[2]: value for key, value in point.items()})
            tags = {
                _PARENT: self.parent.id,
                f"foodweb.{self._sweep}": "true",
                "foodweb.file": str(self.folder.job(job.id)),
            }
            # Under a new parent, it is named by that command's swept keys, as its siblings are.
            tags |= {_NAME: name[:250]} if name else {}
            tags |= _tags_of(job.cautions)
            if "own_helpers" in job.attrs:
                tags[_OWN_CODE] = f"{job.attrs['own_code']}-{job.attrs['own_helpers']}"
                self._retire_if_edited(job.id, tags[_OWN_CODE])
            run = self._run_for(job.id, name or " ".join(choices).strip(), tags)
            if run.finished:
                return
            metrics = [
                (_key(k), float(value), time, step) for k, value, time, step in _metrics(job)
            ]
            params = {_key(k): as_text(v)[:6000] for k, v in job.parameters.items()}
            self.client.log(run.id, metrics, params)
            if figure:
                self._log_file(run, figure)
            self.client.set_status(run.id, "FINISHED")
            self._runs[job.id] = run._replace(finished=True)

    def log_sweep(self, files: list[Path], missing: int, cautions: Sequence[Gathered]) -> None:
        with self._turn():
            counts = {"foodweb.jobs": len(self.manifest.jobs), "foodweb.missing_jobs": missing}
            tags = {key: str(count) for key, count in counts.items()} | _tags_of(cautions)
            self._tag(self.parent, tags | {"foodweb.command": shlex.join(self.manifest.command)})
            for path in files:
                self._log_file(self.parent, path)
            self.end("FAILED" if missing else "FINISHED")

    def end(self, status: str) -> None:
        self.client.set_status(self.parent.id, status)
        self.client.commit()

    def _log_file(self, run: Run, path: Path) -> None:
        """A store that came with someone's folder could send the file, and a token, anywhere."""
        if re.match("file:///|/", run.artifacts):
            uri = run.artifacts.startswith("file:")
            place = Path(url2pathname(urlparse(run.artifacts).path) if uri else run.artifacts)
            place.mkdir(parents=True, exist_ok=True)
            with whole_file(place / path.name) as partial:
                shutil.copyfile(path, partial)
        elif self.location.named:
            self.client.commit()
            Mlflow(database_url(self.location.store)).upload(run.id, str(path))
        else:
            self.end("FAILED")
            raise ValueError(f"it keeps its files at {run.artifacts}, which you did not name")

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        """Take turns with other commands in this folder, and catch up on what they logged."""
        with self.folder.lock("tracking"):
            last = self.folder.work / "last-to-log"
            if not last.exists() or last.read_bytes() != self._token.encode():
                write_text(last, self._token)
                self._runs |= self._search("foodweb.folder", self._name)
            try:
                yield
            finally:
                self.client.commit()

    def _search(self, tag: str, value: str) -> dict[str, Run]:
        return {run.tags.get("foodweb.id", ""): run for run in self._tagged(tag, value)}

    def _tagged(self, tag: str, value: str) -> Iterator[Run]:
        if re.fullmatch(r"\w+", value):
            yield from self.client.tagged(self.experiment, tag, value)

    def _claim_renamed(self) -> None:
        """Find the runs of a folder that lost its name: by being made again, or by moving while
        it was the first release's. Their files are this folder's, or are gone."""
        jobs = self.folder.job_ids() | set(self.manifest.jobs)
        if self._runs:
            return
        best: tuple[tuple[bool, int], dict[str, Run]] = ((False, 0), {})
        for job_id in sorted(jobs, key=lambda job: not self.folder.job(job).exists())[:3]:
            for run in self._tagged("foodweb.id", job_id):
                file = Path(run.tags.get("foodweb.file", ""))
                here = file == self.folder.job(job_id)
                # A file that is not on this machine may be on another that shares the server.
                gone = isinstance(self.location.store, Path) and not file.exists()
                if here or (gone and self.folder.job(job_id).exists()):
                    found = self._search("foodweb.folder", run.tags.get("foodweb.folder", ""))
                    own = {key for key in found if not key.startswith("sweep-")}
                    merit = (file.parent.parent.name == self.folder.path.name, len(own))
                    if (here or own <= jobs) and merit > best[0]:
                        best = merit, found
        name = {"foodweb.folder": self._name}
        self._runs = {key: self._tag(run, name) for key, run in best[1].items()}

    def _take_over_parent(self) -> None:
        """A command that extends an earlier one goes on in its parent, and leaves none empty."""
        if self._sweep in self._runs:
            return
        children: dict[str, set[str]] = {}
        for key, run in self._runs.items():
            children.setdefault(run.tags.get(_PARENT, ""), set()).add(key)
        for key, run in self._runs.items():
            if run.id in children and children[run.id] <= set(self.manifest.jobs):
                self._runs[self._sweep] = self._runs.pop(key)._replace(finished=False)
                return

    def _run_for(self, key: str, name: str, tags: dict[str, str]) -> Run:
        tags = tags | {"foodweb.id": key, "foodweb.folder": self._name}
        if key not in self._runs:
            names = dict.fromkeys((_NAME, _OUR_NAME), name[:250])
            self._runs[key] = self.client.create_run(self.experiment, name[:250], tags | names)
        run = self._runs[key]
        self._runs[key] = self._tag(run, _sparing_the_users_words(tags, run.tags))
        return self._runs[key]

    def _retire_if_edited(self, job_id: str, code: str) -> None:
        """The run of the user's earlier code stays as a record, and the job gets a new one."""
        if job_id in self._runs and self._runs[job_id].tags.get(_OWN_CODE) != code:
            run = self._runs.pop(job_id)
            tags = {"foodweb.id": f"{job_id}_{run.id}", "foodweb.file": "", "foodweb.folder": ""}
            tags[f"foodweb.{self._sweep}"] = "false"
            tags[_NAME] = f"{run.tags.get(_NAME, '')[:230]} (earlier code)"
            self._tag(
                run, _sparing_the_users_words(tags, run.tags) | {"foodweb.superseded": "true"}
            )

    def _tag(self, run: Run, tags: dict[str, str]) -> Run:
        if new := {k: v[:8000] for k, v in tags.items() if run.tags.get(k) != v}:
            self.client.tag(run.id, new)
        return run._replace(tags=run.tags | tags)


def _tags_of(cautions: Sequence[Caution | Gathered]) -> dict[str, str]:
    """`cautions` lists their kinds, and `caution.KIND` has each one's text."""
    tags = {_key(f"caution.{one.kind}"): one.text[:8000] for one in cautions}
    return tags | {"cautions": " ".join(one.kind for one in cautions)} if tags else {}


def _note(sweep: str) -> str:
    return f"To list its jobs, search for: tags.`foodweb.{sweep}` = 'true'"


def _sparing_the_users_words(wanted: dict[str, str], present: dict[str, str]) -> dict[str, str]:
    """The tags to set on a run, without a name or a description that is no longer ours.

    Earlier releases did not note the names that they gave, so those runs keep theirs.
    """
    tags = dict(wanted)
    if _NAME in tags:
        if present.get(_NAME) in (present.get(_OUR_NAME), tags[_NAME]):
            tags[_OUR_NAME] = tags[_NAME]
        else:
            del tags[_NAME]
    if present.get(_NOTE) not in (None, _note(present.get("foodweb.id", ""))):
        tags.pop(_NOTE, None)
    return tags


def _metrics(job: Outline) -> Iterator[Metric]:
    """Each mean over replicates, each headline's standard error, and each mean curve.

    The UI draws a curve against its timestamps, so those count a second for a unit of model time.
    """
    headlines = [*job.measures, *(job.layouts[n].attrs.get("at_duration") for n in job.measures)]
    for name, estimate in job.estimates().items():
        value, error = estimate
        if isinstance(estimate, Incomplete):
            yield f"{name}_replicates", estimate.used, 0, 0
        if math.isfinite(value):
            yield name, value, 0, 0
        if name in headlines and math.isfinite(error):
            yield f"{name}_se", error, 0, 0
    if failed := int(job.failed_after_event.sum()):
        yield "failed_only_after_the_event", failed, 0, 0
    for name, (times, values) in job.curves.items():
        usable = times.dtype.kind in "iuf" and times[0] >= 0 and np.all(np.diff(times) >= 1e-3)
        times = times if usable else np.arange(len(times))
        steps = times if np.all(times % 1 == 0) else np.arange(len(times))
        for time, step, value in zip(times, steps, values, strict=True):
            if math.isfinite(value):
                yield name, float(value), round(1000 * float(time)), int(step)


def _key(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)[:250]

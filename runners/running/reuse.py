"""Compute nothing twice: take whole jobs, or their first replicates, from finished ones."""

import contextlib
import hashlib
import json
import uuid
from collections.abc import Sequence
from pathlib import Path

import cloudpickle
import numpy as np
import xarray as xr

from foodweb_jax.engine.batches import Arrays, Snapshot
from runners.errors import UserError
from runners.planning.job import Job
from runners.running.checkpoints import Checkpoints
from runners.storage import inputs
from runners.storage.folder import Folder, whole_file
from runners.storage.job_files import DamagedFile, read_job
from runners.storage.manifest import find_manifest
from runners.storage.outline import Outline

# A neighbour's files are only an offer, so no fault of theirs is an error.
_FAULTS = (DamagedFile, UserError, OSError)
_CONDITIONS = ("versions", "device", "own_code", "own_helpers")


class FinishedJobs:
    """The job files that a command can draw on: its folder's and, if asked, its neighbours'."""

    def __init__(self, folder: Folder, neighbours: bool, jobs: Sequence[Job]) -> None:
        self._folder = folder
        others = sorted(folder.path.parent.glob("*/jobs")) if neighbours else []
        self._homes: dict[str, list[Folder]] = {}
        self._counts = {job.replicates for job in jobs}
        for home in dict.fromkeys([folder, *(Folder(path.parent) for path in others)]):
            with contextlib.suppress(*_FAULTS):
                for job_id in home.job_ids():
                    self._homes.setdefault(job_id, []).append(home)
                self._counts.update(replicate_counts(home))
        for job in jobs:  # these will be there in time
            self._homes.setdefault(job.id, [folder])

    def adopt(self, job: Job) -> Outline | None:
        """Copy the job's file into the folder, if a neighbour has a sound one by the same code."""
        for home in self._homes[job.id]:
            result = None if home == self._folder else _sound(home.job(job.id))
            if result is None or ("own_code" in result.attrs) != bool(job.own_code):
                continue
            if not job.has_other_code(result.attrs):
                for path in inputs.kept(home, result.attrs).values():
                    for file in filter(Path.is_file, path.parent.rglob("*")):
                        inputs.copy(file, self._folder.path / file.relative_to(home.path))
                inputs.copy(home.job(job.id), self._folder.job(job.id))
                return Outline.of(result)
        return None

    def has(self, job_id: str) -> bool:
        return any(home.job(job_id).exists() for home in self._homes.get(job_id, ()))

    def relatives(self, job: Job) -> list[Path]:
        """The files of this job with other numbers of replicates, the one with the most first."""
        ids = [job.id_with(n) for n in sorted(self._counts - {job.replicates}, reverse=True)]
        return [home.job(job_id) for job_id in ids for home in self._homes.get(job_id, ())]


def is_done(job: Job, folder: Folder) -> bool:
    """Whether the folder has the job's file, by the user's code as it is now."""
    if not job.own_code:
        return folder.job(job.id).exists()
    result = _sound(folder.job(job.id))
    return result is not None and not job.has_other_code(result.attrs)


def replicate_counts(folder: Folder) -> set[int]:
    """The numbers of replicates of a folder's jobs. The first release did not list them."""
    if (manifest := find_manifest(folder)) and manifest.replicates:
        return set(manifest.replicates)
    found = (_sound(folder.job(job_id)) for job_id in sorted(folder.job_ids())[:10])
    return {json.loads(job.attrs["config"])["replicates"] for job in found if job is not None}


def earlier_replicates(job: Job, relatives: Sequence[Path]) -> xr.Dataset | None:
    """As many of the job's replicates as are done, by these versions and on this kind of device.

    This is for our own models alone, in which no value of a replicate depends on another.
    """
    for path in relatives:
        found, now = _sound(path), job.provenance()
        if found is None or any(found.attrs.get(key) != now.get(key) for key in _CONDITIONS):
            continue
        ragged = job.scenario is not None and job.scenario.setup.ragged
        if found.sizes["replicate"] < job.replicates or not ragged:
            found.attrs.pop("inputs", None)
            return found.isel(replicate=slice(job.replicates)).assign_attrs(now)
    return None


class DriverResults:
    """An observer that keeps what `run_replicates` returns to a user's own model.

    Such a model may mix its replicates afterwards, so its job files cannot be joined. With more
    replicates it runs again from the top, and the driver hands it the first ones ready made.
    """

    def __init__(
        self, inner: Checkpoints, file: Path, relatives: Sequence[Path], label: str
    ) -> None:
        self._inner, self._file, self._label = inner, file, label
        self._relatives, self._calls = [path for path in relatives if path.exists()], 0
        self._recipe = ""

    def expect(self, keys: int) -> None:
        self._inner.expect(keys)

    def restore(self, replicates: range) -> Snapshot | None:
        return self._inner.restore(replicates)

    def update(self, replicates: range, snapshot: Snapshot, steps: int) -> None:
        self._inner.update(replicates, snapshot, steps)

    def recall(self, keys: np.ndarray, recipe: object) -> tuple[int, Arrays]:
        """The recipe holds what the batches are given, such as a mean over all replicates."""
        self._calls += 1
        try:
            pickled = cloudpickle.dumps(recipe)
        except Exception:  # then it cannot be told from another
            pickled = uuid.uuid4().bytes
        self._recipe = hashlib.sha256(pickled + self._label.encode()).hexdigest()[:16]
        for relative in self._relatives:
            # Whatever is wrong with the file, its replicates can be run again.
            with contextlib.suppress(Exception), self._path(relative).open("rb") as file:
                saved = dict(np.load(file))
                known = saved.pop(":keys")
                if np.array_equal(known, keys[: len(known)]):
                    return len(known), saved
        return 0, {}

    def keep(self, keys: np.ndarray, results: Arrays) -> None:
        with (
            contextlib.suppress(OSError, ValueError, TypeError),
            whole_file(self._path(self._file)) as partial,
            partial.open("wb") as file,
        ):
            np.savez_compressed(file, allow_pickle=False, **results, **{":keys": keys})

    def _path(self, job_file: Path) -> Path:
        name = f"{job_file.stem}-{self._calls}-{self._recipe}.arrays"
        return Folder(job_file.parents[1]).work / "replicates" / name


def _sound(path: Path) -> xr.Dataset | None:
    try:
        result = read_job(path)
    except _FAULTS:
        return None
    return result if result.attrs["job_id"] == path.stem else None

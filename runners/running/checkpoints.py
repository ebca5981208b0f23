"""Save a long job's batches now and then, so that an interruption costs seconds."""

import functools
import hashlib
import threading
import time
from pathlib import Path

import numpy as np

from foodweb_jax.engine.batches import Arrays, Snapshot
from foodweb_jax.engine.progress import Progress
from runners.errors import WriteError, warn
from runners.planning.job import Job
from runners.storage.folder import Folder, whole_file

# Finished batches under this size share a file, as a job may have thousands of them.
_SMALL_BYTES = 2**16


def conditions(job: Job) -> dict[str, str]:
    """Digests of what a checkpoint holds good for, each under the words for its being different.

    Other code may lay its state out differently, and another device rounds differently.
    """
    now = job.provenance()
    described = {
        "other versions of foodweb-jax or its libraries": now["versions"],
        "another kind of device": now["device"],
        "before your own code changed": "".join(job.own_code.values()),
    }
    return {why: hashlib.sha256(text.encode()).hexdigest()[:8] for why, text in described.items()}


def why_not_resumed(folder: Folder, job: Job) -> str | None:
    """The reason, if the job has checkpoints and can use none of them."""
    reason = None
    for path in folder.checkpoints_of(job.id):
        pairs = zip(conditions(job).items(), path.name.split("-")[1:], strict=False)
        differences = [why for (why, now), then in pairs if now != then]
        if not differences:
            return None
        reason = differences[0]
    return reason


class Checkpoints:
    """An observer that saves the newest snapshots every `seconds`, and passes each one on."""

    def __init__(self, folder: Path, seconds: float, inner: Progress) -> None:
        self.folder, self.seconds, self.inner = folder, seconds, inner
        self._home, self._calls = folder, 0
        self._unsaved: dict[range, tuple[Snapshot, int]] = {}
        self._restored: set[range] = set()  # from a bundle, and so not to be saved again
        self._saved_at = time.monotonic()
        self._lock = threading.Lock()

    def expect(self, keys: int) -> None:
        """A user's model may call the driver again, for other batches with the same numbers."""
        self.inner.expect(keys)
        self._calls += 1
        if self._calls > 1:
            self._unsaved.clear()
            self.folder = self._home / f"call-{self._calls}"
            self._restored.clear()
            vars(self).pop("_bundled", None)

    def restore(self, replicates: range) -> Snapshot | None:
        with self._lock:
            bundled = self._bundled.pop(replicates, None)
        if bundled:
            bundle, row = bundled
            self._restored.add(replicates)
            return _snapshot({label: array[row] for label, array in bundle.items()})
        saved = _load(self._path(replicates), "step")
        return _snapshot(saved) if saved else None

    def update(self, replicates: range, snapshot: Snapshot, steps: int) -> None:
        self.inner.update(replicates, snapshot, steps)
        with self._lock:
            if replicates not in self._restored:
                self._unsaved[replicates] = snapshot, steps
            due = time.monotonic() - self._saved_at >= self.seconds
        if due:
            self.save()

    def save(self) -> None:
        with self._lock:
            unsaved, self._unsaved = self._unsaved, {}
            self._saved_at = time.monotonic()
        alike: dict[tuple, dict[range, Arrays]] = {}
        for replicates, (snapshot, steps) in unsaved.items():
            arrays = _arrays(snapshot)
            if snapshot.step < steps or sum(a.nbytes for a in arrays.values()) > _SMALL_BYTES:
                _write(self._path(replicates), arrays)
            else:
                layout = tuple((label, a.shape, a.dtype) for label, a in arrays.items())
                alike.setdefault(layout, {})[replicates] = arrays
        for batches in alike.values():
            first, *_ = batches
            bundle = {k: np.stack([each[k] for each in batches.values()]) for k in batches[first]}
            ends = np.array([(batch.start, batch.stop) for batch in batches])
            name = f"finished-{first.start}-{first.stop}-{len(batches)}.npz"
            _write(self.folder / name, bundle | {"ends": ends})

    @functools.cached_property
    def _bundled(self) -> dict[range, tuple[Arrays, int]]:
        """Each finished batch's bundle, and its row in it."""
        found = {}
        for path in self.folder.glob("finished-*.npz"):
            if bundle := _load(path, "step", "ends"):
                for row, ends in enumerate(bundle.pop("ends").tolist()):
                    found[range(*ends)] = bundle, row
        return found

    def _path(self, replicates: range) -> Path:
        return self.folder / f"{replicates.start}-{replicates.stop}.npz"


def _arrays(snapshot: Snapshot) -> Arrays:
    parts = enumerate((snapshot.state, *snapshot.records))
    arrays = {f"{n}:{name}": np.asarray(a) for n, part in parts for name, a in part.items()}
    return arrays | {"step": np.array(snapshot.step)}


def _snapshot(arrays: Arrays) -> Snapshot:
    step = int(arrays.pop("step"))
    parts: dict[int, Arrays] = {0: {}}
    for label, array in arrays.items():
        number, name = label.split(":", 1)
        parts.setdefault(int(number), {})[name] = array
    state, *records = (parts[number] for number in sorted(parts))
    return Snapshot(step, state, tuple(records))


def _load(path: Path, *needed: str) -> Arrays | None:
    if not path.exists():
        return None
    try:
        with path.open("rb") as file:
            saved = np.load(file)
            return {label: saved[label] for label in dict.fromkeys([*saved, *needed])}
    except Exception:  # whatever is wrong with it, the batch can be run again
        warn(f"{path} is damaged, so its replicates start again.")
        return None


def _write(path: Path, arrays: Arrays) -> None:
    try:
        with whole_file(path) as partial, partial.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
    except WriteError as error:
        # Another command may have finished this job, and removed its checkpoints.
        if not isinstance(error.__cause__, FileNotFoundError | FileExistsError):
            raise

"""Save a long job's batches now and then, so that an interruption costs seconds."""

import threading
import time
from pathlib import Path

import numpy as np

from foodweb_jax.replicates import Arrays, Observer, Snapshot
from runners.errors import WriteError, warn
from runners.storage.folder import whole_file


class Checkpoints:
    """An observer that saves the newest snapshots every `seconds`, and passes each one on."""

    def __init__(self, folder: Path, seconds: float, inner: Observer) -> None:
        self.folder, self.seconds, self.inner = folder, seconds, inner
        self._unsaved: dict[range, Snapshot] = {}
        self._saved_at = time.monotonic()
        self._lock = threading.Lock()

    def restore(self, replicates: range) -> Snapshot | None:
        if not self._path(replicates).exists():
            return None
        try:
            with self._path(replicates).open("rb") as file:
                saved = dict(np.load(file))
            step = int(saved.pop("step"))
        except Exception:  # whatever is wrong with it, the batch can be run again
            warn(f"{self._path(replicates)} is damaged, so its replicates start again.")
            return None
        parts: dict[int, Arrays] = {0: {}}
        for label, array in saved.items():
            number, name = label.split(":", 1)
            parts.setdefault(int(number), {})[name] = array
        state, *records = (parts[number] for number in sorted(parts))
        return Snapshot(step, state, tuple(records))

    def update(self, replicates: range, snapshot: Snapshot, steps: int) -> None:
        self.inner.update(replicates, snapshot, steps)
        with self._lock:
            self._unsaved[replicates] = snapshot
            due = time.monotonic() - self._saved_at >= self.seconds
        if due:
            self.save()

    def save(self) -> None:
        with self._lock:
            unsaved, self._unsaved = self._unsaved, {}
            self._saved_at = time.monotonic()
        for replicates, snapshot in unsaved.items():
            try:
                self._write(replicates, snapshot)
            except WriteError as error:
                # Another command may have finished this job, and removed its checkpoints.
                if not isinstance(error.__cause__, FileNotFoundError | FileExistsError):
                    raise

    def _write(self, replicates: range, snapshot: Snapshot) -> None:
        parts = enumerate((snapshot.state, *snapshot.records))
        arrays = {f"{n}:{name}": array for n, part in parts for name, array in part.items()}
        with whole_file(self._path(replicates)) as partial, partial.open("wb") as file:
            np.savez(file, allow_pickle=False, step=snapshot.step, **arrays)

    def _path(self, replicates: range) -> Path:
        return self.folder / f"{replicates.start}-{replicates.stop}.npz"

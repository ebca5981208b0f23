"""Keep MLflow from ever costing a result: it works in the background, and may fail or hang."""

import queue
import shlex
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from runners.errors import first_line, warn
from runners.reporting.tracking.location import Location
from runners.reporting.tracking.records import Records
from runners.storage.cautions import Gathered
from runners.storage.folder import Folder
from runners.storage.manifest import Manifest
from runners.storage.outline import Outline

# The seconds that one step may take, once the command has nothing else to wait for.
_PATIENCE = 20
_PATIENCE_WITH_A_FILE = 90


class Tracker:
    """Logs to a store, if it is given one. The first fault gives a warning and ends it.

    If its `with` block is interrupted, the command's run is marked as killed.
    """

    def __init__(self, folder: Folder, manifest: Manifest, location: Location | None) -> None:
        self._folder, self._manifest, self.location = folder, manifest, location
        self._steps: queue.SimpleQueue[Callable[[Records], None] | None] = queue.SimpleQueue()
        self._heard_at = time.monotonic()
        self._cut_short = ""
        self.working = location is not None
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def __enter__(self) -> "Tracker":
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        if kind:
            self._cut_short = "KILLED" if kind is KeyboardInterrupt else "FAILED"
            self._wait(_PATIENCE)

    def log_job(self, job: Outline, point: dict[str, Any], figure: Path | None) -> None:
        self._steps.put(lambda records: records.log_job(job, point, figure))

    def finish(self, files: list[Path], missing: int, cautions: Sequence[Gathered] = ()) -> None:
        """Log the sweep's own files, and wait for as long as the store keeps answering."""
        self._steps.put(lambda records: records.log_sweep(files, missing, cautions))
        file = self.location and isinstance(self.location.store, Path)
        self._wait(_PATIENCE_WITH_A_FILE if file else _PATIENCE)

    def _wait(self, patience: float) -> None:
        self._steps.put(None)
        self._heard_at = time.monotonic()
        while self.working and self._thread.is_alive():
            self._thread.join(timeout=0.5)
            if time.monotonic() - self._heard_at > patience:
                self._give_up("it does not answer")

    def _work(self) -> None:
        if self.location is None:
            return
        try:
            records = Records(self._folder, self._manifest, self.location)
            while self.working and (step := self._steps.get()) and not self._cut_short:
                self._heard_at = time.monotonic()
                step(records)
            if self._cut_short:
                records.end(self._cut_short)
        except Exception as error:  # MLflow, its database and its server fail in many ways
            reason = first_line(error)
            self._give_up("it does not answer" if reason.startswith("API request") else reason)

    def _give_up(self, reason: str) -> None:
        if self.working and self.location:
            self.working = False
            where = self.location.shown
            words = ["foodweb", "report", str(self._folder.path), f"tracking.uri={where}"]
            warn(
                f"nothing more is logged to MLflow at {where}: {reason}. The results are safe. "
                f"To fill the records in later: {shlex.join(words)}"
            )

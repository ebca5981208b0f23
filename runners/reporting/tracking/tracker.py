"""Keep MLflow from ever costing a result: it works in the background, and may fail or hang."""

import queue
import shlex
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from runners.errors import first_line, warn
from runners.reporting.tracking.records import Records
from runners.reporting.tracking.store import sqlite_path, without_password
from runners.storage.folder import Folder
from runners.storage.manifest import Manifest
from runners.storage.outline import Outline

# The seconds that one step may take, once the command has nothing else to wait for.
_PATIENCE = 20
_PATIENCE_WITH_A_FILE = 90


class Tracker:
    """Logs to the manifest's store, if it has one. The first fault gives a warning and ends it."""

    def __init__(self, folder: Folder, manifest: Manifest) -> None:
        self._folder, self._manifest = folder, manifest
        self._steps: queue.SimpleQueue[Callable[[Records], None] | None] = queue.SimpleQueue()
        self._heard_at = time.monotonic()
        self.uri = manifest.tracking["uri"] if manifest.tracking else ""
        self.working = bool(self.uri)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def log_job(self, job: Outline, point: dict[str, Any], figure: Path | None) -> None:
        self._steps.put(lambda records: records.log_job(job, point, figure))

    def finish(self, files: list[Path], missing: int) -> None:
        """Log the sweep's own files, and wait for as long as the store keeps answering."""
        self._steps.put(lambda records: records.log_sweep(files, missing))
        self._steps.put(None)
        self._heard_at = time.monotonic()
        patience = _PATIENCE_WITH_A_FILE if sqlite_path(self.uri) else _PATIENCE
        while self.working and self._thread.is_alive():
            self._thread.join(timeout=0.5)
            if time.monotonic() - self._heard_at > patience:
                self._give_up("it does not answer")

    def _work(self) -> None:
        if not self._manifest.tracking:
            return
        try:
            records = Records(self._folder, self._manifest, **self._manifest.tracking)
            while self.working and (step := self._steps.get()):
                self._heard_at = time.monotonic()
                step(records)
        except Exception as error:  # MLflow, its database and its server fail in many ways
            reason = first_line(error)
            self._give_up("it does not answer" if reason.startswith("API request") else reason)

    def _give_up(self, reason: str) -> None:
        if self.working:
            self.working = False
            warn(
                without_password(f"nothing more is logged to MLflow at {self.uri}: {reason}. ")
                + "The results are safe. To fill the records in later: "
                + f"foodweb report {shlex.quote(str(self._folder.path))}"
            )

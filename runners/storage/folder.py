"""The layout of an output folder, and how files get into it whole or not at all."""

import contextlib
import errno
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

_DAY = 24 * 3600


class Folder(NamedTuple):
    path: Path

    @property
    def work(self) -> Path:
        """Checkpoints, locks and launchers' logs: nothing that a finished sweep needs."""
        return self.path / ".work"

    @property
    def figures(self) -> Path:
        return self.path / "figures"

    def job(self, job_id: str) -> Path:
        return self.path / "jobs" / f"{job_id}.nc"

    def failure(self, job_id: str) -> Path:
        return self.path / "failed" / f"{job_id}.txt"

    def checkpoints(self, job_id: str) -> Path:
        return self.work / "checkpoints" / job_id

    def lock(self, name: str) -> FileLock:
        """A lock between the commands that use this folder. It dies with its process."""
        self.work.mkdir(parents=True, exist_ok=True)
        return FileLock(self.work / f"{name}.lock")

    def clear_leftovers(self) -> None:
        """Remove what a killed command was writing, once no live one can still be at it."""
        for pattern in (".*.partial", "*/.*.partial"):
            for path in self.path.glob(pattern):
                with contextlib.suppress(OSError):
                    if time.time() - path.stat().st_mtime > _DAY:
                        path.unlink()


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a temporary sibling to write, which then replaces `path` in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except (OSError, RuntimeError) as error:  # NetCDF reports a full disk as a RuntimeError
        if getattr(error, "errno", 0) == errno.ENOSPC or shutil.disk_usage(path.parent).free < 1e6:
            raise OSError(errno.ENOSPC, f"The disk is full, so {path} was not written") from error
        raise OSError(f"{path} could not be written: {error}") from error
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace", newline="")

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

from filelock import FileLock, Timeout

from runners.errors import WriteError, warn, warn_once

_DAY = 24 * 3600
_QUIET_WAIT = 10  # seconds
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)
_CAUSES = {
    errno.ENOSPC: "The disk is full; free some space",
    errno.EDQUOT: "Your disk quota is used up; free some space",
    errno.EFBIG: "It is over the file size limit; raise that (ulimit -f), or record less",
}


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

    def checkpoints_of(self, job_id: str) -> list[Path]:
        return sorted(self.work.glob(f"checkpoints/{job_id}-*"))

    def discard_checkpoints(self, job_id: str) -> None:
        for path in self.checkpoints_of(job_id):
            shutil.rmtree(path, ignore_errors=True)

    def job_figure(self, job_id: str) -> Path:
        return self.figures / f"job-{job_id}.png"

    def supersede(self, job_id: str, label: str) -> None:
        """Move a job's file out of the way of a new one, and remove its figure."""
        (self.path / "superseded").mkdir(exist_ok=True)
        with contextlib.suppress(FileNotFoundError):  # another command has just done so
            self.job(job_id).replace(self.path / "superseded" / f"{job_id}-{label}.nc")
        for suffix in (".png", ".pdf", ".svg"):
            self.job_figure(job_id).with_suffix(suffix).unlink(missing_ok=True)

    def job_ids(self) -> set[str]:
        return {path.stem for path in self.path.glob("jobs/*.nc")}

    def ended_ids(self) -> set[str]:
        """The jobs that have a file, or the record of a failure."""
        return self.job_ids() | {path.stem for path in self.path.glob("failed/*.txt")}

    def lock(self, name: str) -> contextlib.AbstractContextManager[None]:
        """A lock between the commands that use this folder."""
        return locked(self.work / f"{name}.lock")

    def clear_leftovers(self) -> None:
        """Remove what a killed command was writing, once no live one can still be at it."""
        for pattern in (".*.partial", "*/.*.partial"):
            for path in self.path.glob(pattern):
                with contextlib.suppress(OSError):
                    if time.time() - path.stat().st_mtime > _DAY:
                        path.unlink()


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a lock, which dies with its process. Where files cannot be locked, go on without."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # filelock's own way out, a marker file, would outlast a killed command and bar all later ones.
    lock = FileLock(path, fallback_to_soft=False)
    with contextlib.ExitStack() as stack:
        try:
            try:
                stack.enter_context(lock.acquire(timeout=_QUIET_WAIT))
            except Timeout:
                warn(f"waiting for another command, which holds the lock {path}.")
                stack.enter_context(lock.acquire())
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            warn_once("this file system has no locks, so run one command at a time in a folder.")
        yield


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a temporary sibling to write, which then replaces `path` in one step."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except (OSError, RuntimeError) as error:
        raise WriteError(f"{path} could not be written. {_cause(error, partial)}.") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _cause(error: Exception, partial: Path) -> str:
    """NetCDF gives one error for every fault of the disk, so the system is asked by writing on."""
    if getattr(error, "errno", None) not in _CAUSES:
        try:
            with partial.open("ab") as file:
                file.write(os.urandom(2**23))
                os.fsync(file.fileno())
        except OSError as refusal:
            error = refusal
    return _CAUSES.get(getattr(error, "errno", 0)) or getattr(error, "strerror", "") or str(error)


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace", newline="")

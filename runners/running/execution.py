"""Compute one job into a folder, leaving either its file or the reason that it failed."""

import contextlib
import json
import logging
import threading
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr
from hydra.core.utils import env_override

from foodweb_jax.datasets import join_replicates
from foodweb_jax.replicates import Observer
from runners.caches import keeping_compiled_code
from runners.errors import UserError, WriteError, first_line, say_once
from runners.planning.job import Job
from runners.running import reuse
from runners.running.checkpoints import Checkpoints, conditions, why_not_resumed
from runners.running.progress import Bar, Watcher
from runners.storage.folder import Folder, write_text
from runners.storage.job_files import write_job

# Set when a cluster takes this process's place away. What is raised then is no fault of the job's.
EVICTED = threading.Event()


class Order(NamedTuple):
    """A checked job as plain values, which can be sent to another process."""

    id: str
    config: dict[str, Any]
    inputs: dict[str, str]  # where the folder keeps its copies of the files that the job reads
    relatives: list[Path]  # the job's files with other numbers of replicates
    environment: dict[str, str]
    own_code: Mapping[str, str] = {}  # its digests when the job was checked


class Worker(NamedTuple):
    """How a command's jobs are computed, in this process or in another."""

    folder: Folder
    threads: int | None
    checkpoint_seconds: float
    chdir: bool = False

    def carry_out(self, order: Order) -> None:
        """In a launcher's process: build the job again, and execute it."""
        logging.getLogger("jax._src.xla_bridge").setLevel(logging.WARNING)
        if self.folder.job(order.id).exists():
            return
        try:
            job = Job.from_config(order.config)
            if job.id != order.id or job.has_other_code(order.own_code):
                raise UserError("an input file or the model changed while the job was queued.")
        except (Exception, SystemExit) as error:
            if EVICTED.is_set():
                raise
            record_failure(self.folder, order.id, error)
        else:
            with keeping_compiled_code():
                self.execute(job, order, Bar(None, 1))

    def execute(self, job: Job, order: Order, bar: Bar) -> xr.Dataset | None:
        """The result, or None if the job failed. An interruption or a failed write is raised."""
        place = contextlib.chdir(self.folder.path) if self.chdir else contextlib.nullcontext()
        try:
            with place, env_override(order.environment):
                result = self._compute(job, order, bar)
            if order.inputs:
                result.attrs["inputs"] = json.dumps(order.inputs)
            write_job(result, self.folder.job(job.id))
        except (Exception, SystemExit) as error:
            if isinstance(error, WriteError) or EVICTED.is_set():
                raise
            record_failure(self.folder, job.id, error)
            return None
        self.folder.discard_checkpoints(job.id)
        self.folder.failure(job.id).unlink(missing_ok=True)
        return result

    def _compute(self, job: Job, order: Order, bar: Bar) -> xr.Dataset:
        earlier = reuse.earlier_replicates(job, order.relatives) if job.is_ours else None
        if earlier is not None:
            if (done := earlier.sizes["replicate"]) == job.replicates:
                return earlier
            rest = self._run(job, order, bar, done)
            if rest.variables.keys() == earlier.variables.keys():  # a release may add variables
                return join_replicates(earlier, rest)
        return self._run(job, order, bar, 0)

    def _run(self, job: Job, order: Order, bar: Bar, first: int) -> xr.Dataset:
        label = "-".join(conditions(job).values())
        name = f"{job.id}-{label}" + (f"-from{first}" if first else "")
        if reason := why_not_resumed(self.folder, job):
            say_once(f"An interrupted job starts again, since its checkpoints are from {reason}.")
        watcher = Watcher(bar, job.replicates - first, job.id)
        checkpoints = Checkpoints(self.folder.checkpoints(name), self.checkpoint_seconds, watcher)
        observer: Observer = checkpoints
        if not job.is_ours:
            file = self.folder.job(job.id)
            observer = reuse.DriverResults(checkpoints, file, order.relatives, label)
        try:
            return job.run(self.threads, observer, first)
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt) or EVICTED.is_set():
                with contextlib.suppress(WriteError):
                    checkpoints.save()
            raise


def record_failure(folder: Folder, job_id: str, error: BaseException) -> None:
    """Write the reason on the first line, and the traceback below it."""
    kind = "" if isinstance(error, UserError | OSError) else f"{type(error).__name__}: "
    details = "".join(traceback.format_exception(error))
    write_text(folder.failure(job_id), f"{kind}{first_line(error)}\n\n{details}")

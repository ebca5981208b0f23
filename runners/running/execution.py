"""Compute one job into a folder, leaving either its file or the reason that it failed."""

import contextlib
import errno
import hashlib
import traceback

import xarray as xr

from foodweb_jax.replicates import Observer
from runners.errors import UserError, first_line
from runners.planning.job import Job, versions
from runners.running.checkpoints import Checkpoints
from runners.storage.folder import Folder, write_text
from runners.storage.job_files import write_job


def execute(
    job: Job, folder: Folder, workers: int | None, checkpoint_seconds: float, observer: Observer
) -> xr.Dataset | None:
    """The result, or None if the job failed. Only a full disk or an interruption is raised."""
    # Another release may lay its state out differently.
    release = hashlib.sha256(versions().encode()).hexdigest()[:8]
    checkpoints = Checkpoints(
        folder.checkpoints(f"{job.id}-{release}"), checkpoint_seconds, observer
    )
    try:
        result = job.run(workers, checkpoints)
        write_job(result, folder.job(job.id))
    except KeyboardInterrupt:
        checkpoints.save()
        raise
    except (Exception, SystemExit) as error:
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise UserError(
                f"{error.args[1]}. Free some space and run the command again."
            ) from None
        record_failure(folder, job.id, error)
        return None
    checkpoints.discard()
    folder.failure(job.id).unlink(missing_ok=True)
    return result


def record_failure(folder: Folder, job_id: str, error: BaseException) -> None:
    """Write the reason on the first line, and the traceback below it."""
    kind = "" if isinstance(error, UserError | OSError) else f"{type(error).__name__}: "
    with contextlib.suppress(OSError):
        details = "".join(traceback.format_exception(error))
        write_text(folder.failure(job_id), f"{kind}{first_line(error)}\n\n{details}")

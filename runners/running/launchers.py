"""Hand jobs to one of Hydra's launchers: joblib on this machine, or submitit on a cluster."""

import json
import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, open_dict

from foodweb_jax.machine import usable_cores
from runners.errors import UserError, first_line, warn
from runners.planning.composition import Composer
from runners.planning.job import Job
from runners.planning.schema import Options
from runners.running.execution import execute, record_failure
from runners.running.progress import Bar, Watcher
from runners.storage.folder import Folder, write_text


class Task(NamedTuple):
    """What a launcher runs in another process. The job was checked, and waits in a file."""

    folder: Path
    workers: int | None
    checkpoint_seconds: float

    def run(self, config: DictConfig) -> None:
        logging.getLogger("jax._src.xla_bridge").setLevel(logging.WARNING)
        folder, job_id = Folder(self.folder), config.queued.removeprefix("job_")
        if folder.job(job_id).exists():
            return
        try:
            job = Job.from_config(json.loads(_queued(folder, job_id).read_text(encoding="utf-8")))
            if job.id != job_id:
                raise UserError("an input file or the model changed while the job was queued.")
            watcher = Watcher(Bar(None, 1), job.replicates)
            execute(job, folder, self.workers, self.checkpoint_seconds, watcher)
        except UserError as error:
            record_failure(folder, job_id, error)


def is_basic(composer: Composer) -> bool:
    return composer.hydra.launcher._target_.endswith(".BasicLauncher")


def launch(
    composer: Composer,
    jobs: Sequence[Job],
    folder: Folder,
    options: Options,
    ended: Callable[[Job], None],
) -> None:
    """Launch the jobs, and call `ended` from another thread as each one's file or failure shows."""
    for job in jobs:
        write_text(_queued(folder, job.id), json.dumps(job.config))
    config = composer.launcher_config()
    task = Task(folder.path, _share_cores(config, options, len(jobs)), options.checkpoint_seconds)
    _keep_hydra_quiet(config, folder)
    context = HydraContext(config_loader=composer.loader, callbacks=Callbacks(config))
    launcher = Plugins.instance().instantiate_launcher(context, task.run, config)

    finished = threading.Event()

    def watch() -> None:
        pending, last = {job.id: job for job in jobs}, False
        while pending and not last:
            last = finished.wait(timeout=1)
            written = [*folder.path.glob("jobs/*.nc"), *folder.path.glob("failed/*.txt")]
            for job_id in pending.keys() & {path.stem for path in written}:
                _queued(folder, job_id).unlink(missing_ok=True)
                ended(pending.pop(job_id))

    # The launcher keeps the main thread, so that an interruption reaches it and ends its workers.
    with ThreadPoolExecutor(1) as pool:
        watching = pool.submit(watch)
        try:
            launcher.launch([[f"+queued=job_{job.id}"] for job in jobs], initial_job_idx=0)
        except Exception as error:  # a worker was killed, or the cluster refused the jobs
            warn(f"the launcher stopped: {first_line(error)}")
        finally:
            finished.set()
    watching.result()


def _queued(folder: Folder, job_id: str) -> Path:
    return folder.work / "queued" / f"{job_id}.json"


def _share_cores(config: Any, options: Options, jobs: int) -> int | None:
    """The threads for each job. Local processes share the cores, or `workers` of them."""
    launcher = config.hydra.launcher
    if "n_jobs" not in launcher:
        return options.workers
    cores = options.workers or usable_cores()
    asked = launcher.n_jobs if launcher.n_jobs > 0 else cores + 1 + launcher.n_jobs
    launcher.n_jobs = max(1, min(asked, jobs))
    launcher.batch_size = "1"
    return max(1, cores // launcher.n_jobs)


def _keep_hydra_quiet(config: Any, folder: Folder) -> None:
    """Point Hydra's folders into the work folder, and stop its line for each job."""
    place = str(folder.work / "launcher").replace("${", "\\${")
    quoted = place.replace("'", "\\'")
    with open_dict(config):
        config.hydra.sweep.dir = place
        config.hydra.hydra_logging = {"root": None}
        config.hydra.overrides.hydra += [
            f"hydra.sweep.dir='{quoted}'",
            "hydra.sweep.subdir=.",
            "hydra/job_logging=none",
        ]
    HydraConfig.instance().set_config(config)
    logging.getLogger("hydra_plugins").setLevel(logging.WARNING)

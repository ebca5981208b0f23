"""Hand jobs to the launcher that `hydra/launcher` names."""

import functools
import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.experimental.callback import Callback
from hydra.types import HydraContext
from omegaconf import DictConfig, open_dict

from runners.errors import UserError, WriteError, first_line, warn
from runners.planning.composition import Composer
from runners.planning.overrides import escaped
from runners.running import cluster
from runners.running.execution import Order, Worker
from runners.storage.folder import Folder

_SCHEDULERS = {"SlurmLauncher": "slurm", "LocalLauncher": "local"}


class Launcher:
    """Its settings are checked when it is made, before anything is written."""

    def __init__(self, composer: Composer, folder: Folder) -> None:
        self._composer = composer
        self._settings = composer.hydra_section("launcher", sweep_dir=folder.work / "launcher")
        self._kind = str(self._settings["_target_"]).rpartition(".")[2]
        if self._kind == "JoblibLauncher":
            from runners.running import processes

            processes.check(self._settings)
        if self._kind == "BasicLauncher" and (extra := self._settings.keys() - {"_target_"}):
            raise UserError(f"hydra.launcher.{min(extra)}: first choose a hydra/launcher.")

    def launch(
        self,
        orders: Sequence[Order],
        worker: Worker,
        compute: Callable[[Sequence[Order]], None],
        ended: Callable[[str], None],
    ) -> None:
        """`compute` runs jobs in this process. `ended` is told of each that ran in another."""
        if self._kind in _SCHEDULERS:
            cluster.launch(_SCHEDULERS[self._kind], self._settings, orders, worker, ended)
            return
        tasks = cluster.live_tasks(worker.folder, {order.id for order in orders})
        queued = {order.id for order in orders} & {job for task in tasks for job in task.jobs}
        self._run([order for order in orders if order.id not in queued], worker, compute, ended)
        if queued:
            queued -= cluster.wait(worker.folder, tasks, queued, ended)
            self._run([order for order in orders if order.id in queued], worker, compute, ended)

    def _run(
        self,
        orders: Sequence[Order],
        worker: Worker,
        compute: Callable[[Sequence[Order]], None],
        ended: Callable[[str], None],
    ) -> None:
        if self._kind == "BasicLauncher" or not orders:
            compute(orders)
            return
        try:
            if self._kind == "JoblibLauncher":
                from runners.running import processes

                processes.launch(self._settings, orders, worker, ended)
            else:
                _through_plugin(self._composer, orders, worker, ended)
        except (WriteError, UserError):
            raise
        except Exception as error:  # each launcher has its own errors
            warn(f"the launcher stopped: {first_line(error)}")


def _through_plugin(
    composer: Composer, orders: Sequence[Order], worker: Worker, ended: Callable[[str], None]
) -> None:
    """Any other launcher of Hydra's. Another thread watches for its jobs' files."""
    config = composer.launcher_config()
    _keep_hydra_quiet(config, worker.folder)
    no_callbacks: Any = Callback()
    context = HydraContext(config_loader=composer.files.loader, callbacks=no_callbacks)
    task = functools.partial(_carry_out, worker, orders)
    launcher = Plugins.instance().instantiate_launcher(context, task, config)
    finished = threading.Event()

    def watch() -> None:
        pending, last = {order.id for order in orders}, False
        while pending and not last:
            last = finished.wait(timeout=1)
            for job_id in pending & worker.folder.ended_ids():
                pending.remove(job_id)
                ended(job_id)

    # The launcher keeps the main thread, so that an interruption reaches it and ends its workers.
    with ThreadPoolExecutor(1) as pool:
        watching = pool.submit(watch)
        try:
            returns = launcher.launch([[f"+order={n}"] for n in range(len(orders))], 0)
        finally:
            finished.set()
    watching.result()
    for each in returns:
        each.return_value  # noqa: B018  (it raises what the job raised)


def _carry_out(worker: Worker, orders: Sequence[Order], config: DictConfig) -> None:
    worker.carry_out(orders[config.order])


def _keep_hydra_quiet(config: Any, folder: Folder) -> None:
    """Point Hydra's folders into the work folder, and stop its line for each job."""
    place = escaped(str(folder.work / "launcher"))
    quoted = place.replace("'", "\\'")
    with open_dict(config):
        config.tracking = {}  # a launcher may write the config down, and it may hold a password
        config.hydra.sweep.dir = place
        config.hydra.hydra_logging = {"root": None}
        config.hydra.overrides.hydra += [
            f"hydra.sweep.dir='{quoted}'",
            "hydra.sweep.subdir=.",
            "hydra/job_logging=none",
        ]
    HydraConfig.instance().set_config(config)
    logging.getLogger("hydra_plugins").setLevel(logging.WARNING)

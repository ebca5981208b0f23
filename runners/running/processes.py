"""`hydra/launcher=joblib`: jobs side by side on this machine.

When one of joblib's processes dies, it ends all the others. So joblib is given threads, and each
thread has a process of its own, whose death costs only the job in hand.
"""

import os
import queue
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from joblib import Parallel, delayed
from joblib.externals.loky import ProcessPoolExecutor

from foodweb_jax.engine.machine import usable_cores
from runners.errors import UserError
from runners.running.execution import Order, Worker, record_failure

_ALLOWED = {"backend": (None, "loky"), "prefer": (None, "processes"), "require": (None,)}


def check(settings: dict[str, Any]) -> None:
    for key, allowed in _ALLOWED.items():
        if settings[key] not in allowed:
            raise UserError(
                f"hydra.launcher.{key}={settings[key]}: jobs run in joblib's loky processes. "
                "Leave it out."
            )
    if settings["n_jobs"] == 0:
        raise UserError("hydra.launcher.n_jobs=0: give a number of processes, or -1 for all cores.")


def share_cores(asked: int, workers: int | None, jobs: int) -> tuple[int, int]:
    """The processes, and the threads of each. They share the cores, or `workers` of them."""
    cores = workers or usable_cores()
    processes = max(1, min(asked if asked > 0 else cores + 1 + asked, jobs))
    return processes, max(1, cores // processes)


def launch(
    settings: dict[str, Any], orders: Sequence[Order], worker: Worker, ended: Callable[[str], None]
) -> None:
    count, threads = share_cores(settings["n_jobs"], worker.threads, len(orders))
    worker = worker._replace(threads=threads)
    started: list[ProcessPoolExecutor] = []
    idle: queue.SimpleQueue[ProcessPoolExecutor] = queue.SimpleQueue()
    stopping = False

    def new_process() -> ProcessPoolExecutor:
        started.append(ProcessPoolExecutor(1, initializer=_end_with, initargs=(os.getpid(),)))
        return started[-1]

    def run(order: Order) -> str:
        process = idle.get()
        try:
            process.submit(worker.carry_out, order).result()
        except BrokenExecutor as error:
            if stopping:
                raise
            killed = UserError("its process was killed, perhaps for lack of memory.")
            killed.__cause__ = error
            record_failure(worker.folder, order.id, killed)
            process = new_process()
        idle.put(process)
        return order.id

    for _ in range(count):
        idle.put(new_process())
    options = {key: settings[key] for key in ("verbose", "timeout", "pre_dispatch")}
    size = int(settings["batch_size"]) if settings["batch_size"].isdigit() else 1
    try:
        with Parallel(
            count, "threading", return_as="generator_unordered", batch_size=size, **options
        ) as parallel:
            for job_id in parallel(delayed(run)(order) for order in orders):
                ended(job_id)
    finally:
        stopping = True
        for process in started:
            process.shutdown(kill_workers=True)


def _end_with(command: int) -> None:
    """In a worker: end it when its command does. A command that is killed cannot see to that."""

    def watch() -> None:
        while os.getppid() == command:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

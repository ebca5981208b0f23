"""Where and when batches run: on one executor for the cores, and one for the accelerators.

The jobs of a sweep share these, so that together they never use more than the limit of workers.
"""

import contextlib
import functools
import queue
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import jax
import numpy as np
from threadpoolctl import ThreadpoolController

from foodweb_jax.engine.batches import Arrays, Batch, Observer
from foodweb_jax.engine.calls import Call, make_together
from foodweb_jax.engine.driver import Run, RunningBatch, Work
from foodweb_jax.engine.machine import Need, cpu_devices, on_accelerator
from foodweb_jax.parameters import Count, checked

# The batches that one device runs in step with one another. On a CPU that is always one.
Load = list[tuple[Run, range]]


def run_replicates(
    set_up: Callable[[np.ndarray], Batch],
    keys: np.ndarray,
    *,
    steps: int,
    largest_batch: int = 1,
    memory: float = 0,
    float64: bool = False,
    accelerators: tuple[str, ...] = ("gpu", "tpu"),
    pooled: bool = False,
    workers: int | None = None,
    observer: Observer | None = None,
) -> Arrays:
    """Run a replicate for each key on all cores, and return their arrays in order.

    This is the driver on its own. A `Model` reaches it through its `Setup`, and need not call it.

    Args:
        set_up: Takes the keys of some replicates, and returns their `Batch`.
        keys: From `replicate_keys`.
        steps: The step at which a batch is finished.
        largest_batch: The most replicates to give `set_up` at once.
        memory: The bytes that one replicate needs. It limits how many run at once.
        float64: Whether JAX computes in double precision.
        accelerators: The kinds of device to use, if there are any. Otherwise the CPU works.
        pooled: Whether the batches return a `Call`, which can share an accelerator.
        workers: The most threads, or devices, to use. By default all.
        observer: Is told of each stretch, for progress and checkpoints.
    """
    work = Work(
        batch=set_up,
        steps=steps,
        memory=[Need("memory", memory, memory)],
        largest_batch=largest_batch,
        accelerator_batch=max(largest_batch, 1) if jax.default_backend() in accelerators else 0,
        float64=float64,
        shares_calls=pooled,
    )
    with Workers(workers) as team:
        run = Run(work, keys, team.limit, observer)
        team.run([run])
    return run.results()


class Workers:
    """At most `limit` cores, and as many accelerators; by default, all. Use it in a `with`."""

    def __init__(self, limit: int | None) -> None:
        self.limit: int | None = checked("workers", limit, Count | None)
        self._stopped, self._closing = threading.Event(), contextlib.ExitStack()
        self._cores = _Devices(cpu_devices(self.limit))
        self._accelerators = _Devices(jax.local_devices()[: self.limit] if on_accelerator() else [])

    def __enter__(self) -> "Workers":
        # Each worker has a core, so BLAS gets no threads of its own. They change its rounding.
        self._closing.enter_context(_blas().limit(limits=1))
        self._closing.enter_context(self._cores.executor)
        self._closing.enter_context(self._accelerators.executor)
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._closing.close()

    def stop(self) -> None:
        """Every batch ends after its present stretch, and no other begins."""
        self._stopped.set()

    @property
    def stopped(self) -> bool:
        return self._stopped.is_set()

    def run(self, runs: Sequence[Run], meanwhile: Callable[[], None] = lambda: None) -> None:
        """Run the batches of one job, or of several like jobs, and wait for them.

        `meanwhile` is called in this thread, about once a second.
        """
        if not runs:
            return
        devices = self._accelerators if runs[0].on_accelerator else self._cores
        at_once = min(run.at_once for run in runs)
        loads, tasks = deque(_loads(runs, at_once)), []
        try:
            for _ in range(min(at_once, len(loads))):
                tasks.append(submit(devices.executor, self._take_loads, loads, devices))
            while wait(tasks, timeout=1).not_done:
                meanwhile()
        except BaseException:  # as for Ctrl-C. Checkpoints are saved once the batches have paused.
            self.stop()
            wait(tasks)
            raise
        for task in tasks:
            task.result()

    def _take_loads(self, loads: deque[Load], devices: "_Devices") -> None:
        device = devices.free.get()
        try:
            while not self.stopped:
                try:
                    load = loads.popleft()
                except IndexError:
                    return
                # These hold for this thread alone, and make the result independent of the user's.
                with (
                    jax.default_device(device),
                    jax.enable_x64(load[0][0].work.float64),
                    jax.threefry_partitionable(True),
                ):
                    self._run_in_step(load)
        finally:
            devices.free.put(device)

    def _run_in_step(self, load: Load) -> None:
        """Advance all the batches by a stretch at a time. Their like calls are made as one."""
        batches = []
        for run, replicates in load:
            if run.error is None:
                with run.keeping_error():
                    batches.append(RunningBatch(run, replicates))
        while batches and not self.stopped:
            batches = [batch for batch in batches if not batch.is_over]
            calls: dict[Call, Run] = {}
            for batch in batches:
                with batch.run.keeping_error():
                    if call := batch.advance():
                        calls[call] = batch.run
            for call, finish in make_together(list(calls)):
                with calls[call].keeping_error():
                    finish()


class _Devices:
    """An executor with a thread for each device. A task takes a free one, and then puts it back."""

    def __init__(self, devices: list[Any]) -> None:
        self.executor = ThreadPoolExecutor(max(len(devices), 1))
        self.free: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for device in devices:
            self.free.put(device)


def _loads(runs: Sequence[Run], devices: int) -> list[Load]:
    """Batches that can share an accelerator are dealt out evenly, until each device is full."""
    batches = [(run, replicates) for run in runs for replicates in run.batches]
    if len(runs) == 1 or not all(run.on_accelerator and run.work.shares_calls for run in runs):
        return [[batch] for batch in batches]
    loads: list[Load] = [[] for _ in range(devices)]
    filled = [0.0] * devices
    for run, replicates in batches:
        share, emptiest = run.size / run.largest, int(np.argmin(filled))
        if filled[emptiest] + share > 1 + 1e-9:
            emptiest = len(loads)
            loads.append([])
            filled.append(0)
        loads[emptiest].append((run, replicates))
        filled[emptiest] += share
    return [load for load in loads if load]


def submit(executor: ThreadPoolExecutor, task: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """`executor.submit`, with a plain error if the system has no thread to give."""
    try:
        return executor.submit(task, *arguments)
    except RuntimeError:
        raise OSError(
            "the system refused a thread. Raise its limit (ulimit -u), or lower `workers`."
        ) from None


@functools.cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (JAX's LAPACK is SciPy's, which must be loaded to be found)

    return ThreadpoolController()

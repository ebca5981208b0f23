"""The one driver: it runs replicates in batches, over threads or devices, a stretch at a time."""

import functools
import math
import queue
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol, runtime_checkable

import jax
import numpy as np
from threadpoolctl import ThreadpoolController

from foodweb_jax import seats
from foodweb_jax.machine import usable_cores, usable_memory
from foodweb_jax.parameters import Count, checked

# Named arrays on the host. The first axis of each is the replicate.
Arrays = dict[str, np.ndarray]
# The one name in the state of a finished batch's snapshot, whose one record is its results.
_FINISHED = "(finished)"


class Batch(Protocol):
    """Some replicates of a model, set up from their keys."""

    def start(self) -> Arrays:
        """The state at step 0."""

    def advance(self, state: Arrays, step: int) -> tuple[Arrays, int, Arrays]:
        """Run one stretch, of a second or so, without changing `state` in place.

        Returns the new state, the step reached, and records whose second axis is time.
        """

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        """The results, from the last state and all the records."""


class OneStep(NamedTuple):
    """A batch that is computed in one go."""

    compute: Callable[[], Arrays]

    def start(self) -> Arrays:
        return {}

    def advance(self, state: Arrays, step: int) -> tuple[Arrays, int, Arrays]:
        return self.compute(), 1, {}

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        return state


class Snapshot(NamedTuple):
    """All that a batch needs to go on from `step`."""

    step: int
    state: Arrays
    records: tuple[Arrays, ...]


class Observer(Protocol):
    """Is told of every stretch, from the worker threads, and may hand back an earlier snapshot.

    If it has a method `expect`, that is first given the number of keys.
    """

    def restore(self, replicates: range) -> Snapshot | None: ...

    def update(self, replicates: range, snapshot: Snapshot, steps: int) -> None: ...


@runtime_checkable
class Archive(Protocol):
    """An observer that also keeps the results of a run, for a later one with more replicates."""

    def recall(self, keys: np.ndarray, recipe: object) -> tuple[int, Arrays]:
        """How many of the first keys have been run by this recipe before, and their results."""

    def keep(self, keys: np.ndarray, results: Arrays) -> None: ...


def stack(trees: list[Any]) -> Any:
    """Like trees of arrays, one for each replicate, as one tree with a new first axis."""
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def on_accelerator() -> bool:
    return jax.default_backend() != "cpu"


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
    """Run one replicate for each of `keys` to `steps`, and return their results in order.

    `memory` is the bytes that one replicate needs while it runs. It limits the batches' size and
    how many run at once. On any but the listed `accelerators`, the host's CPU does the work.
    The batches are `pooled` if they call their kernel through `seats.together`.
    """
    lanes = _lanes(checked("workers", workers, Count | None), memory, accelerators)
    if expect := getattr(observer, "expect", None):
        expect(len(keys))
    earlier: Arrays
    done, earlier = (
        observer.recall(keys, (set_up, steps)) if isinstance(observer, Archive) else (0, {})
    )
    largest = _largest_batch(lanes, largest_batch, memory)
    size = _batch_size(max(len(keys) - done, 1), len(lanes), largest)
    firsts = range(done, len(keys), size)
    waiting: queue.SimpleQueue[int] = queue.SimpleQueue()
    for first in firsts:
        waiting.put(first)
    results: dict[int, Arrays] = {}
    stop, ticket = threading.Event(), seats.ticket()
    on_device = jax.default_backend() in accelerators
    pooled = pooled and on_device

    def going() -> bool:
        return not (stop.is_set() or ticket.seats.stopped.is_set())

    def run_batch(replicates: range) -> None:
        restored = observer.restore(replicates) if observer else None
        if observer and restored and _FINISHED in restored.state:
            observer.update(replicates, restored, steps)
            results[replicates.start] = restored.records[0]
            return
        # A short last batch is filled up with repeats, so that one shape is compiled.
        batch = set_up(np.resize(keys[replicates.start : replicates.stop], (size, keys.shape[1])))
        if restored and any(len(array) != size for array in restored.state.values()):
            restored = None  # it was filled up to another size
        step, state, records = restored or Snapshot(0, batch.start(), ())
        if observer and restored:
            observer.update(replicates, restored, steps)
        while step < steps:
            if not going():
                return
            state, step, new = batch.advance(state, step)
            records = _append(records, new)
            if observer and step < steps:
                observer.update(replicates, Snapshot(step, state, records), steps)
        whole = batch.finish(state, _join(records, axis=1))
        result = results[replicates.start] = {k: a[: len(replicates)] for k, a in whole.items()}
        if observer:
            # Its results are often far smaller than its state, and need no setting up again.
            if not any(np.asarray(array).dtype == object for array in result.values()):
                state, records = {_FINISHED: np.ones(len(replicates), bool)}, (result,)
            observer.update(replicates, Snapshot(step, state, records), steps)

    def work(device: Any) -> None:
        place, share = (
            (device, size / largest if pooled else 1) if on_device else ("cpu", 1 / len(lanes))
        )
        # JAX's settings hold for this thread alone, and make the result independent of the user's.
        with (
            ticket.seats.seat(place, share, pooled, lambda: going() and not waiting.empty()),
            jax.default_device(device),
            jax.enable_x64(float64),
            jax.threefry_partitionable(True),
        ):
            while going():
                try:
                    first = waiting.get_nowait()
                except queue.Empty:
                    return
                run_batch(range(first, min(first + size, len(keys))))

    # Jobs with few batches take the devices in turn.
    used = [lanes[(ticket.number + n) % len(lanes)] for n in range(min(len(lanes), len(firsts)))]
    threads: list[Future[None]] = []
    with single_threaded_blas(), ThreadPoolExecutor(len(lanes)) as pool:
        try:
            ticket.bring(len(used))
            for device in used:
                threads.append(pool.submit(work, device))
            wait(threads, return_when=FIRST_EXCEPTION)
        finally:
            stop.set()
            if len(threads) < len(used):  # the system refused a thread, which others would wait for
                ticket.seats.stop()
    for thread in threads:
        thread.result()
    if len(results) < len(firsts):
        raise KeyboardInterrupt  # the sweep was stopped
    joined = _join((earlier, *(results[first] for first in firsts)), axis=0)
    if isinstance(observer, Archive):
        observer.keep(keys, joined)
    return joined


def single_threaded_blas() -> AbstractContextManager[Any]:
    """Each worker has a core, so BLAS gets no threads of its own. They change its rounding."""
    return _blas().limit(limits=1)


@functools.cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (JAX's LAPACK is SciPy's, which must be loaded to be found)

    return ThreadpoolController()


def _lanes(workers: int | None, memory: float, accelerators: tuple[str, ...]) -> list[Any]:
    """The device of each worker thread."""
    if jax.default_backend() in accelerators:
        return jax.local_devices()[:workers]
    devices = jax.local_devices(backend="cpu")
    threads = min(workers or max(usable_cores(), len(devices)), usable_memory() // max(memory, 1))
    return [devices[i % len(devices)] for i in range(max(1, min(int(threads), 1024)))]


def _largest_batch(lanes: list[Any], largest: int, memory: float) -> int:
    spare = usable_memory() / len(lanes)
    spare = min(spare, (lanes[0].memory_stats() or {}).get("bytes_limit", spare))
    return max(1, min(largest, int(spare / 2 / max(memory, 1))))


def _batch_size(replicates: int, lanes: int, largest: int) -> int:
    """The largest size that gives each lane the same number of batches."""
    rounds = math.ceil(replicates / (largest * lanes))
    return math.ceil(replicates / (rounds * lanes))


def _append(records: tuple[Arrays, ...], new: Arrays) -> tuple[Arrays, ...]:
    """Add a stretch's records. They are joined now and then, so the tuple stays short."""
    kept = {name: array for name, array in new.items() if array.shape[1] or not records}
    records = (*records, kept) if kept else records
    return (_join(records, axis=1),) if len(records) > 256 else records


def _join(parts: tuple[Arrays, ...], axis: int) -> Arrays:
    """Concatenate like arrays. One that is smaller along another axis is filled up with zeros."""
    joined: Arrays = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        arrays = [part[name] for part in parts if name in part]
        shapes = np.array([a.shape for a in arrays])
        lacking = shapes.max(axis=0) - shapes
        lacking[:, axis] = 0
        pairs = zip(arrays, lacking, strict=True)
        filled = [np.pad(a, [(0, n) for n in lack]) if lack.any() else a for a, lack in pairs]
        joined[name] = np.concatenate(filled, axis=axis)
    return joined

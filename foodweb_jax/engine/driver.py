"""The driver: it splits replicates into batches, and takes each through its steps.

Between two stretches of steps it tells the observer, which may show progress or save a checkpoint.
`scheduling.py` decides where and when the batches run.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from foodweb_jax.engine.batches import Archive, Arrays, Batch, Observer, Snapshot, Stretch
from foodweb_jax.engine.calls import Call, then
from foodweb_jax.engine.machine import Need, cpu_devices, on_accelerator, usable_memory

# The one name in the state of a finished batch's snapshot, whose one record is its results.
_FINISHED = "(finished)"


@dataclass(frozen=True, kw_only=True)
class Work:
    """How to compute a model's replicates. `Setup`, which adds to it, explains the fields."""

    batch: Callable[[np.ndarray], Batch]
    steps: int = 1
    memory: Sequence[Need] = ()
    largest_batch: int = 1
    accelerator_batch: int = 0
    float64: bool = False
    shares_calls: bool = False


class Run:
    """One replicate for each of `keys`, split into batches for at most `workers` at a time."""

    def __init__(
        self, work: Work, keys: np.ndarray, workers: int | None, observer: Observer | None
    ) -> None:
        self.work, self.keys, self.observer = work, keys, observer
        self.error: BaseException | None = None
        self.finished: dict[range, Arrays] = {}
        if expect := getattr(observer, "expect", None):
            expect(len(keys))
        done, self._earlier = 0, Arrays()
        if isinstance(observer, Archive):
            done, self._earlier = observer.recall(keys, (work.batch, work.steps))

        memory = sum(need.size for need in work.memory)
        self.on_accelerator = work.accelerator_batch > 0 and on_accelerator()
        if self.on_accelerator:
            devices, largest = jax.local_devices()[:workers], work.accelerator_batch
        else:
            fitting = max(1, int(usable_memory() // max(memory, 1)))
            devices, largest = cpu_devices(workers)[:fitting], work.largest_batch
        self.at_once = len(devices)
        self.largest = _within_memory(largest, memory, devices)
        self.size = _batch_size(max(len(keys) - done, 1), self.at_once, self.largest)
        firsts = range(done, len(keys), self.size)
        self.batches = [range(first, min(first + self.size, len(keys))) for first in firsts]

    @contextlib.contextmanager
    def keeping_error(self) -> Iterator[None]:
        """What is raised here ends this run alone. `results` raises it again."""
        try:
            yield
        except BaseException as error:
            self.error = self.error or error

    @property
    def is_whole(self) -> bool:
        return len(self.finished) == len(self.batches)

    def results(self) -> Arrays:
        """Of all the replicates, in order, once the batches have been run."""
        if self.error:
            raise self.error
        if not self.is_whole:
            raise KeyboardInterrupt  # the workers were stopped
        joined = _join((self._earlier, *(self.finished[batch] for batch in self.batches)), axis=0)
        if isinstance(self.observer, Archive):
            self.observer.keep(self.keys, joined)
        return joined


class RunningBatch:
    """One batch of a run, from its start or from its checkpoint."""

    def __init__(self, run: Run, replicates: range) -> None:
        self.run, self._replicates = run, replicates
        saved = run.observer.restore(replicates) if run.observer else None
        if saved and _FINISHED in saved.state:
            run.finished[replicates] = saved.records[0]
            self._tell(saved)
            return
        # A short last batch is filled up with repeats, so that one shape is compiled.
        keys = run.keys[replicates.start : replicates.stop]
        self._batch = run.work.batch(np.resize(keys, (run.size, keys.shape[1])))
        if saved and any(len(array) != run.size for array in saved.state.values()):
            saved = None  # it was filled up to another size
        self._reach(saved or Snapshot(0, self._batch.start(), ()), tell=saved is not None)

    @property
    def is_over(self) -> bool:
        return self._replicates in self.run.finished or self.run.error is not None

    def advance(self) -> Call | None:
        """Run the next stretch; or return the call that does, for the scheduler to make."""
        return then(self._batch.advance(self._now.state, self._now.step), self._record)

    def _record(self, stretch: Stretch) -> None:
        state, step, new = stretch
        for name, array in new.items():
            if np.ndim(array) < 2 or len(array) != self.run.size:
                raise ValueError(
                    f"advance() gave the record {name} the shape {np.shape(array)}. Its first axis "
                    f"must be the replicate, of length {self.run.size}, and its second the time."
                )
        self._reach(Snapshot(step, state, _append(self._now.records, new)), tell=True)

    def _reach(self, now: Snapshot, tell: bool) -> None:
        self._now = now
        if now.step >= self.run.work.steps:
            self._finish(now)
        elif tell:
            self._tell(now)

    def _finish(self, last: Snapshot) -> None:
        whole = self._batch.finish(last.state, _join(last.records, axis=1))
        result = {name: array[: len(self._replicates)] for name, array in whole.items()}
        # Its results are often far smaller than its state, and need no setting up again.
        if not any(np.asarray(array).dtype == object for array in result.values()):
            last = Snapshot(last.step, {_FINISHED: np.ones(len(self._replicates), bool)}, (result,))
        self._tell(last)
        self.run.finished[self._replicates] = result

    def _tell(self, snapshot: Snapshot) -> None:
        if self.run.observer:
            self.run.observer.update(self._replicates, snapshot, self.run.work.steps)


def _within_memory(largest: int, memory: float, devices: list[Any]) -> int:
    """The largest batch for which each device has twice the memory."""
    spare = usable_memory() / len(devices)
    spare = min(spare, (devices[0].memory_stats() or {}).get("bytes_limit", spare))
    return max(1, min(largest, int(spare / 2 / max(memory, 1))))


def _batch_size(replicates: int, workers: int, largest: int) -> int:
    """The largest size that gives each worker the same number of batches."""
    rounds = math.ceil(replicates / (largest * workers))
    return math.ceil(replicates / (rounds * workers))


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

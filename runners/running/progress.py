"""One progress bar for a whole command, shown only on a terminal."""

import contextlib
import sys
import threading
from collections.abc import Iterator

from rich import progress
from rich.console import Console

from foodweb_jax.replicates import Snapshot


class Bar:
    """Counts finished jobs, and the share done of the running one."""

    def __init__(self, display: progress.Progress | None, jobs: int) -> None:
        self._display, self.jobs, self._done = display, jobs, 0
        if display:
            self._task = display.add_task("", total=jobs)
        self.show(0)

    def show(self, share: float) -> None:
        if self._display:
            label = f"{self._done}/{self.jobs} jobs" if self.jobs > 1 else "Running"
            self._display.update(self._task, completed=self._done + share, description=label)

    def finish_job(self) -> None:
        self._done += 1
        self.show(0)


@contextlib.contextmanager
def progress_bar(jobs: int) -> Iterator[Bar]:
    if not (jobs and sys.stderr.isatty()):
        yield Bar(None, jobs)
        return
    with progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("elapsed,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        refresh_per_second=4,
        speed_estimate_period=3600,
        redirect_stdout=False,
    ) as display:
        yield Bar(display, jobs)


class Watcher:
    """An observer that moves the bar as a job's replicates advance."""

    def __init__(self, bar: Bar, replicates: int) -> None:
        self._bar, self._replicates = bar, replicates
        self._shares: dict[range, float] = {}
        self._total = self._shown = 0.0
        self._lock = threading.Lock()

    def restore(self, replicates: range) -> None:
        return None

    def update(self, replicates: range, snapshot: Snapshot, steps: int) -> None:
        share = snapshot.step / steps * len(replicates) / self._replicates
        with self._lock:
            self._total += share - self._shares.get(replicates, 0)
            self._shares[replicates] = share
            # The estimate rests on the last thousand updates, so they are kept well apart.
            if self._total - self._shown >= min(0.005 * self._bar.jobs, 0.25):
                self._shown = self._total
                self._bar.show(self._total)

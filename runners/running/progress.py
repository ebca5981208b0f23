"""One progress bar for a whole command, shown on a terminal or in a notebook."""

import contextlib
import functools
import sys
import threading
from collections.abc import Iterator

from rich import progress
from rich.console import Console

from foodweb_jax.engine.progress import Line, Progress


class Bar:
    """Counts finished jobs, and the share done of each running one."""

    def __init__(self, display: progress.Progress | Line | None, jobs: int) -> None:
        self._display, self.jobs, self._done = display, jobs, 0
        self._shares: dict[str, float] = {}
        self._lock = threading.Lock()
        if isinstance(display, progress.Progress):
            self._task = display.add_task("", total=jobs)
        self.show("", 0)

    def show(self, job_id: str, share: float) -> None:
        with self._lock:
            self._shares[job_id] = share
            self._draw()

    def finish_job(self, job_id: str) -> None:
        with self._lock:
            self._shares.pop(job_id, None)
            self._done += 1
            self._draw()

    def _draw(self) -> None:
        label = f"{self._done}/{self.jobs} jobs" if self.jobs > 1 else "Running"
        done = self._done + sum(self._shares.values())
        if isinstance(self._display, Line):
            self._display.show(done / self.jobs, label)
        elif self._display:
            self._display.update(self._task, completed=done, description=label)


@contextlib.contextmanager
def progress_bar(jobs: int) -> Iterator[Bar]:
    if jobs and type(sys.stderr).__module__.startswith("ipykernel"):
        with contextlib.closing(Line()) as line:
            yield Bar(line, jobs)
        return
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


class Watcher(Progress):
    """An observer that moves the bar as a job's replicates advance."""

    def __init__(self, bar: Bar, replicates: int, job_id: str = "") -> None:
        # The estimate rests on the last thousand updates, so they are kept well apart.
        super().__init__(
            functools.partial(bar.show, job_id), replicates, min(0.005 * bar.jobs, 0.25)
        )

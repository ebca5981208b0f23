"""Without a launcher: jobs in threads of this process, as many at once as keep the machine full."""

import contextlib
import functools
import queue
import sys
import threading
from collections.abc import Callable, Iterator, Sequence

from foodweb_jax.machine import usable_cores, usable_memory
from foodweb_jax.replicates import on_accelerator, single_threaded_blas
from foodweb_jax.seats import Seats, Ticket
from runners.planning.job import Job

# Each has a thread, and holds its state on the device.
_MOST_ON_AN_ACCELERATOR = 256
_NO_THREAD = "the system refused a thread. Raise its limit (ulimit -u), or lower `workers`."


def run(
    jobs: Sequence[Job],
    workers: int | None,
    compute: Callable[[Job], Callable[[], None]],
    meanwhile: Callable[[], None],
) -> None:
    """`compute` runs in the job's thread. What it returns is called in this one, to report it.

    So is `meanwhile`, once the first jobs are under way.
    """
    seats, running, reports = Seats(), dict[str, Job](), queue.SimpleQueue[object]()
    threads: list[threading.Thread] = []
    # On a CPU, one job may be writing its file while the others use the cores.
    most = _MOST_ON_AN_ACCELERATOR if on_accelerator() else (workers or usable_cores()) + 1
    memory = usable_memory()

    def fits(job: Job) -> bool:
        """A job waits for itself with other numbers of replicates, which it can draw on."""
        others = running.values()
        return not others or (
            len(others) < most
            and job.memory + sum(other.memory for other in others) <= memory
            and all(job.id_with(other.replicates) != other.id for other in others)
        )

    def carry_out(job: Job, ticket: Ticket) -> None:
        with ticket:
            try:
                reports.put(compute(job))
            except BaseException as error:  # a failed write, or the stop of the sweep
                reports.put(error)
                seats.stop()
            with seats.changed:
                del running[job.id]

    def admit() -> None:
        try:
            # In this order, no job that waits for one with fewer replicates holds the others up.
            for job in sorted(jobs, key=lambda job: job.replicates):
                if not (ticket := seats.admit(functools.partial(fits, job))):
                    raise OSError(_NO_THREAD)
                with seats.changed:
                    running[job.id] = job
                thread = threading.Thread(target=carry_out, args=(job, ticket))
                _start(thread)
                threads.append(thread)
        except Exception as error:  # nobody reads this if the sweep is over
            reports.put(error)
        finally:
            seats.close()

    doorkeeper = threading.Thread(target=admit)
    with single_threaded_blas(), _prompt_turns():
        _start(doorkeeper)
        try:
            meanwhile()
            for _ in jobs:
                report = reports.get()
                if isinstance(report, BaseException):
                    raise report
                assert callable(report)
                report()
        finally:
            seats.stop()
            doorkeeper.join()
            for thread in threads:
                thread.join()


def _start(thread: threading.Thread) -> None:
    try:
        thread.start()
    except RuntimeError:
        raise OSError(_NO_THREAD) from None


@contextlib.contextmanager
def _prompt_turns() -> Iterator[None]:
    """Between its calls, a worker would otherwise wait 5 ms for any thread that writes or draws."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(0.0005)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)

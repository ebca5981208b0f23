"""Share one machine among the jobs of a sweep, which each run in a thread of their own.

A worker of the driver needs a seat: a core, or a share of an accelerator. Jobs are let in for as
long as there are seats for them. Those on one accelerator then make their calls together.
"""

import contextlib
import contextvars
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from foodweb_jax.pooling import Call, run_together

# The seats of the sweep that this thread works for, and the accelerator on which it has one.
_TICKET: contextvars.ContextVar["Ticket | None"] = contextvars.ContextVar("ticket", default=None)
_POOL: contextvars.ContextVar["tuple[Seats, Hashable] | None"] = contextvars.ContextVar(
    "pool", default=None
)


class Seats:
    """All is guarded by `changed`. A place is a device, whose seats add up to 1."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.stopped = threading.Event()
        self.more_to_come = True
        self._arriving = self._standing = self._tickets = 0
        self._taken: dict[Hashable, float] = defaultdict(float)
        self._riders: Counter[Hashable] = Counter()
        self._calls: dict[Hashable, list[Call]] = defaultdict(list)

    def admit(self, fits: Callable[[], bool]) -> "Ticket | None":
        """Wait until every worker so far has a seat, and the next job `fits`. None if stopped."""
        with self.changed:
            while not self.stopped.is_set():
                if not self._arriving:
                    if not self._standing and fits():
                        self._arriving, self._tickets = 1, self._tickets + 1
                        self.more_to_come = True
                        return Ticket(self, self._tickets - 1)
                    if self.more_to_come:
                        self.close()
                self.changed.wait()
        return None

    def close(self) -> None:
        """No job will come for now, so those that are there need not wait for one."""
        with self.changed:
            self.more_to_come = False
            self.changed.notify_all()

    def stop(self) -> None:
        self.stopped.set()
        self.close()

    def arrive(self, change: int) -> None:
        with self.changed:
            self._arriving += change
            self.changed.notify_all()

    @contextlib.contextmanager
    def seat(
        self, place: Hashable, share: float, pooled: bool, wanted: Callable[[], bool]
    ) -> Iterator[None]:
        """Hold a share of a place. The wait ends early if the seat is no longer `wanted`."""
        with self.changed:
            self._standing += 1
            self.arrive(-1)
            self.changed.wait_for(lambda: self._taken[place] + share < 1 + 1e-9 or not wanted())
            self._standing -= 1
            self._taken[place] += share
            self._riders[place] += pooled
            self.changed.notify_all()
        _POOL.set((self, place) if pooled else None)
        try:
            yield
        finally:
            with self.changed:
                self._taken[place] -= share
                self._riders[place] -= pooled
                self.changed.notify_all()

    def ride(self, place: Hashable, call: Call) -> Any:
        """Wait for the others at this place. The first to see that all are there runs the calls."""

        def all_there() -> bool:
            quiet = self.stopped.is_set() or not (self.more_to_come or self._arriving)
            return quiet and len(self._calls[place]) == self._riders[place]

        with self.changed:
            self._calls[place].append(call)
            self.changed.wait_for(lambda: call.outcome.done() or all_there())
            calls = [] if call.outcome.done() else self._calls.pop(place)
        if calls:
            run_together(calls)
            self.arrive(0)
        return call.outcome.result()


class Ticket:
    """A job's leave to ask for seats. Until it has asked or ended, no other job is let in."""

    def __init__(self, seats: Seats, number: int) -> None:
        self.seats, self.number, self._new = seats, number, True

    def __enter__(self) -> None:
        _TICKET.set(self)

    def __exit__(self, *_: object) -> None:
        self.bring(0)

    def bring(self, workers: int) -> None:
        """Announce workers, each of which then asks for a seat."""
        new, self._new = self._new, False
        self.seats.arrive(workers - new)


def ticket() -> Ticket:
    """That of this thread's job. A run on its own has the machine to itself."""
    if found := _TICKET.get():
        return found
    seats = Seats()
    alone = seats.admit(lambda: True)
    seats.close()
    assert alone
    return alone


def together(kernel: Callable[..., Any], *arguments: Any, **static: Hashable) -> Any:
    """Call a compiled function; on an accelerator, in one batch with other jobs' calls like it."""
    if pool := _POOL.get():
        return pool[0].ride(pool[1], Call(kernel, arguments, static))
    return kernel(*arguments, **static)

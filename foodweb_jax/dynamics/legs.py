"""The choice between explicit steps and implicit ones, which is made anew for each leg of a run.

An explicit step is cheap, but no longer than the fastest species allows. An implicit one is dear,
but can be as long as the biomasses are smooth. A leg is a fixed number of steps, so the choice
depends on the trajectory alone, and not on when it is recorded or paused.
"""

from typing import NamedTuple

import numpy as np

from foodweb_jax.dynamics import solver
from foodweb_jax.dynamics.limits import Limits
from foodweb_jax.dynamics.regions.equations import Region

_IMPLICIT_LEG, _EXPLICIT_LEG = 50, 1000
# About the implicit steps that it takes to follow a biomass from one turn to the next.
_STEPS_FOR_A_TURN = 15
# With more components than this, the Jacobian would take too much memory.
_LARGEST_JACOBIAN = 4000


class Leg(NamedTuple):
    """All are numbers, so that a checkpoint can hold it as an array."""

    implicit: float
    steps: float  # in all
    explicit_step: float  # its mean size, when last seen
    taken: float = 0  # of its steps so far; and the time and the turns in those
    time: float = 0
    turns: float = 0

    @classmethod
    def first(cls, y: np.ndarray, explicit_step: float = 0) -> "Leg":
        """It is implicit if that is cheap, and the size of an `explicit_step` is about known."""
        if explicit_step and _cost(y) < 400:
            return cls(True, _IMPLICIT_LEG, explicit_step)
        return cls(False, max(_EXPLICIT_LEG, _IMPLICIT_LEG * _cost(y)), 0)

    def next(self, y: np.ndarray) -> "Leg":
        """By the method that would have been the cheaper for this one."""
        if self.implicit:
            is_cheaper = self.steps * _cost(y) * self.explicit_step < self.time
            return self._replace(taken=0, time=0, turns=0) if is_cheaper else Leg.first(y)
        if self.turns * _STEPS_FOR_A_TURN * _cost(y) < self.steps and y.size <= _LARGEST_JACOBIAN:
            return Leg(True, _IMPLICIT_LEG, self.time / self.steps)
        return Leg(False, 5 * Leg.first(y).steps, 0)


def _cost(y: np.ndarray) -> int:
    """Of an implicit step, in explicit ones. Its Jacobian joins all the patches."""
    return int(4 + y.size / 3 * max(1, len(y) / 10))


def go_on(
    region: Region,
    state: solver.State,
    leg: Leg,
    course: solver.Course,
    limits: Limits,
    most: float = np.inf,
) -> tuple[solver.State, Leg, np.ndarray]:
    """To the last of the course's times, to the end of the leg, or for the `most` steps.

    Returns the records that were reached.
    """
    pause = state.steps + int(min(leg.steps - leg.taken, most))
    due = course._replace(pause=np.asarray(pause))
    found, records, written = solver.integrate(
        region, state, due, limits, implicit=bool(leg.implicit)
    )
    new = solver.State._make(map(np.asarray, found))
    leg = leg._replace(
        taken=leg.taken + float(new.steps - state.steps),
        time=leg.time + float(new.time - state.time),
        turns=leg.turns + float((new.swings[0] - state.swings[0]).max()),
    )
    leg = leg if leg.taken < leg.steps else leg.next(new.y)
    return new, leg, np.asarray(records)[: int(written)]

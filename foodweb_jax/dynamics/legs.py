"""The choice between explicit steps and implicit ones, which is made anew for each leg of a run.

An explicit step is cheap, but no longer than the fastest species allows. An implicit one is dear,
but can be as long as the biomasses are smooth. A leg is a fixed number of steps, so the choice
depends on the trajectory alone, and not on when it is recorded or paused.
"""

from typing import NamedTuple

import numpy as np

from foodweb_jax.dynamics import equilibrium, solver
from foodweb_jax.dynamics.limits import Limits
from foodweb_jax.dynamics.linearised import LARGEST_MATRIX
from foodweb_jax.dynamics.regions.equations import Region

_IMPLICIT_LEG, _EXPLICIT_LEG = 50, 1000
# About the implicit steps that it takes to follow a biomass from one turn to the next.
_STEPS_FOR_A_TURN = 15
# With more components than this, the Jacobian would take too much memory.
_LARGEST_JACOBIAN = 4000
# After so many implicit steps, a recorded run looks whether small disturbances would grow.
_BETWEEN_LOOKS = 10


class Leg(NamedTuple):
    """All are numbers, so that a checkpoint can hold it as an array."""

    implicit: float
    steps: float  # in all
    explicit_step: float  # its mean size, when last seen
    taken: float = 0  # of its steps so far; and the time and the turns in those
    time: float = 0
    turns: float = 0
    longest: float = np.inf  # implicit step of a recorded run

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
        # So many turns are a lasting cycle, which need not be looked at as often.
        return Leg(False, Leg.first(y).steps * (5 if self.turns > 40 else 1), 0)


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
        turns=leg.turns + float(new.swings[0].max() - state.swings[0].max()),
    )
    leg = leg if leg.taken < leg.steps else leg.next(new.y)
    return new, leg, np.asarray(records)[: int(written)]


def recorded(
    region: Region,
    state: solver.State,
    leg: Leg,
    times: np.ndarray,
    windows: np.ndarray,
    limits: Limits,
) -> tuple[solver.State, Leg, np.ndarray]:
    """To the last of the `times`, with a record at each. After a failure those are NaN."""
    records, written = np.full((len(times), state.y.shape[1]), np.nan), 0
    while written < len(times) and not state.status:
        course, most = solver.Course.of(times[written:], windows), np.inf
        if leg.implicit and state.y.size > LARGEST_MATRIX:  # whose eigenvalues take too long
            leg = Leg.first(state.y)
        if leg.implicit:
            most = _BETWEEN_LOOKS - leg.taken % _BETWEEN_LOOKS
            if most == _BETWEEN_LOOKS:
                leg = leg._replace(longest=_longest_step(region, state, limits))
            course = course._replace(longest=np.asarray(leg.longest))
        state, leg, new = go_on(region, state, leg, course, limits, most)
        records[written : written + len(new)] = new
        written += len(new)
    return state, leg, records


def _longest_step(region: Region, state: solver.State, limits: Limits) -> float:
    """Long implicit steps would damp a cycle that is about to grow.

    And between two looks the time grows by half at most, so that none is missed for long.
    """
    alive, threshold = state.y > 0, float(limits.threshold)
    growing = equilibrium.stability(region, state.y, alive, threshold)[1] if alive.any() else 0
    return min(0.3 / growing if growing else np.inf, float(state.time) / (2 * _BETWEEN_LOOKS))

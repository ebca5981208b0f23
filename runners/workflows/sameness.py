"""Whether a job came out the same again, by the table in `docs/results.md`."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Outcome, Repeats, Use
from foodweb_jax.model import Setup
from runners.planning.job import Job

# The search calls a fluctuation lasting once its means agree within 1%, and each result has that.
MEANS = 0.02
_SET_UP = (Use.RATE, Use.BODY_MASS, Use.TROPHIC_LEVEL)
_DIAGNOSTIC = (Use.OUTCOME_TIME, Use.LATER_TIME, Use.LATER_AMOUNT)


class Difference(NamedTuple):
    """A variable's largest difference, and the most that still counts as the same."""

    size: float
    allowed: float
    of_a_solver: bool = False


class Comparison(NamedTuple):
    """`differences` leaves out the diagnostics. `swinging` replicates are judged by their means."""

    differences: dict[str, Difference]
    swinging: int

    @property
    def differing(self) -> list[str]:
        return [name for name, one in self.differences.items() if one.size > one.allowed]


class _Swings(NamedTuple):
    """Which replicates cycle or are chaotic, in the run or in its control.

    There the smallest difference grows, until the two runs are out of step.
    """

    in_the_end: np.ndarray  # by their outcome
    ever: np.ndarray  # or in the recorded run


def compare(stored: xr.Dataset, fresh: xr.Dataset, job: Job) -> Comparison:
    """Of the `job`'s two results.

    A later release may add variables, and say more of each. So those that were `stored` are
    compared, as `fresh` describes them.
    """
    setup = job.scenario.setup if job.scenario else Setup
    swings = _swings(fresh) if setup.tolerance else None
    found = {}
    for name, old in stored.variables.items():
        new = fresh.variables.get(name)
        if new is None or (new.dims, new.shape) != (old.dims, old.shape):
            found[str(name)] = Difference(math.inf, 0)
        elif _is_diagnostic(new):
            continue
        elif swings and setup.tolerance and _is_solved(new):
            found[str(name)] = _of_a_solver(old.values, new, fresh, swings, 100 * setup.tolerance)
        else:
            found[str(name)] = _to_rounding(old.values, new, setup.rounding)
    return Comparison(found, int(swings.ever.sum()) if swings else 0)


def _is_diagnostic(values: xr.Variable) -> bool:
    return values.attrs.get("repeats") == Repeats.FREELY or values.attrs.get("role") in _DIAGNOSTIC


def _is_solved(values: xr.Variable) -> bool:
    """Whether it holds floats that the solver found, and not those that it was given."""
    is_given = (
        values.attrs.get("repeats") == Repeats.AS_DRAWN or values.attrs.get("role") in _SET_UP
    )
    return values.dims[:1] == ("replicate",) and values.dtype.kind == "f" and not is_given


def _least(values: xr.Variable) -> float:
    return 1 if values.attrs.get("repeats") == Repeats.AS_A_SHARE else 0


def _to_rounding(old: np.ndarray, new: xr.Variable, rounding: float) -> Difference:
    now = new.values
    if new.attrs.get("repeats") == Repeats.IN_ANY_ORDER:
        old, now = np.sort(old), np.sort(now)
    of_its_type = 1e-4 if old.dtype == np.float32 else 0
    return Difference(_largest(old, now, _least(new)), max(rounding, of_its_type))


def _of_a_solver(
    old: np.ndarray, new: xr.Variable, fresh: xr.Dataset, swings: _Swings, allowed: float
) -> Difference:
    """The worse of the replicates that come to rest, and of those that do not."""
    role, now = new.attrs.get("role"), new.values
    at_duration = fresh.variables.get(new.attrs.get("at_duration", ""))
    like = None if at_duration is None else at_duration.attrs.get("role")
    has_outcome = bool(fresh.filter_by_attrs(role=Use.OUTCOME))
    tells_survivors = (like if has_outcome else role) == Use.AMOUNT
    if tells_survivors and not np.array_equal(old > 0, now > 0):
        return Difference(math.inf, allowed, True)

    # Where it ends does not depend on the way there, but when a species dies does.
    is_of_the_end = at_duration is not None and like != Use.EXTINCTION_TIME
    swinging = swings.in_the_end if is_of_the_end else swings.ever
    found = [Difference(_largest(old[~swinging], now[~swinging], _least(new)), allowed, True)]
    of_means = max(MEANS, allowed)
    if like == Use.AMOUNT:
        found.append(Difference(_largest(old[swinging], now[swinging]), of_means, True))
    elif role == Use.AMOUNT_SERIES and swinging.any():
        found.append(Difference(_of_means(old[swinging], now[swinging]), of_means, True))
    return max(found, key=lambda one: one.size / one.allowed)


def _swings(result: xr.Dataset) -> _Swings:
    """The records swing if in their last half some species turns three times, by over 1%."""
    in_the_end = np.zeros(result.sizes["replicate"], bool)
    for outcome in result.filter_by_attrs(role=Use.OUTCOME).values():
        in_the_end |= np.isin(outcome.values, (Outcome.FLUCTUATING, Outcome.UNDECIDED))
    ever = in_the_end.copy()
    for series in result.filter_by_attrs(role=Use.AMOUNT_SERIES).values():
        late = _last_half(series.values)
        steps = np.diff(late, axis=1)
        moves = np.where(abs(steps) > 0.01 * late[:, 1:], np.sign(steps), 0)
        ever |= (np.apply_along_axis(_turns, 1, moves) >= 3).any(axis=1)
    return _Swings(in_the_end, ever)


def _turns(moves: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(moves[moves != 0])))


def _last_half(series: np.ndarray) -> np.ndarray:
    return series[:, (series.shape[1] - 1) // 2 :]


def _of_means(old: np.ndarray, new: np.ndarray) -> float:
    """How far the means of two series differ, beyond four standard errors of their records."""
    then, now = _last_half(old), _last_half(new)
    error = np.sqrt((then.var(axis=1) + now.var(axis=1)) / then.shape[1])
    shift = now.mean(axis=1) - then.mean(axis=1)
    beyond = np.sign(shift) * np.maximum(abs(shift) - 4 * error, 0)
    return _largest(then.mean(axis=1), then.mean(axis=1) + beyond)


def _largest(old: np.ndarray, new: np.ndarray, least: float = 0) -> float:
    """The largest difference, as a share of its value. It is infinite between whole numbers.

    A value near 0 carries the errors of the larger ones that it came from. So it is measured
    against a thousandth of the variable's largest, or against `least` if that is more.
    """
    if not old.dtype.kind == new.dtype.kind == "f":
        return 0 if np.array_equal(old, new) else math.inf
    if np.array_equal(old, new, equal_nan=True):
        return 0
    finite = np.isfinite(old) & np.isfinite(new)
    if not np.array_equal(old[~finite], new[~finite], equal_nan=True):
        return math.inf
    then, now = old[finite].astype(float), new[finite].astype(float)
    size = np.maximum(abs(then), abs(now))
    return float((abs(now - then) / np.maximum(size, max(size.max() / 1000, least))).max())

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
_SHARES = (Repeats.AS_A_SHARE, Repeats.AS_A_LASTING_SHARE)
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

    There the smallest difference can grow, until the two results are out of step.
    """

    in_the_end: np.ndarray  # by their outcome
    out_of_step: np.ndarray  # those whose records swing, and have drifted apart


def compare(stored: xr.Dataset, fresh: xr.Dataset, job: Job) -> Comparison:
    """Of the `job`'s two results.

    A later release may add variables, and say more of each. So those that were `stored` are
    compared, as `fresh` describes them.
    """
    setup = job.scenario.setup if job.scenario else Setup
    swings = _swings(stored, fresh, 100 * setup.tolerance) if setup.tolerance else None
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
            found[str(name)] = _to_rounding(old.values, new, fresh, setup.rounding)
    return Comparison(found, int(np.any(swings, axis=0).sum()) if swings else 0)


def _is_diagnostic(values: xr.Variable) -> bool:
    return values.attrs.get("repeats") == Repeats.FREELY or values.attrs.get("role") in _DIAGNOSTIC


def _is_solved(values: xr.Variable) -> bool:
    """Whether it holds floats that the solver found, and not those that it was given."""
    is_given = (
        values.attrs.get("repeats") == Repeats.TO_ROUNDING or values.attrs.get("role") in _SET_UP
    )
    return values.dims[:1] == ("replicate",) and values.dtype.kind == "f" and not is_given


def _least(values: xr.Variable, result: xr.Dataset) -> float:
    if values.attrs.get("repeats") == Repeats.AS_A_RATE:
        return 1 / float(result.time[-1])
    return 1 if values.attrs.get("repeats") in _SHARES else 0


def _to_rounding(
    old: np.ndarray, new: xr.Variable, fresh: xr.Dataset, rounding: float
) -> Difference:
    now = new.values
    if new.attrs.get("repeats") == Repeats.IN_ANY_ORDER:
        old, now = np.sort(old), np.sort(now)
    of_its_type = 1e-4 if old.dtype == np.float32 else 0
    return Difference(_largest(old, now, _least(new, fresh)), max(rounding, of_its_type))


def _of_a_solver(
    old: np.ndarray, new: xr.Variable, fresh: xr.Dataset, swings: _Swings, allowed: float
) -> Difference:
    """The worse of the replicates that keep in step, and of those that need not."""
    role, now = new.attrs.get("role"), new.values
    at_duration = fresh.variables.get(new.attrs.get("at_duration", ""))
    like = None if at_duration is None else at_duration.attrs.get("role")
    if Use.AMOUNT in (role, like) and not np.array_equal(old > 0, now > 0):  # the survivors
        return Difference(math.inf, allowed, True)

    # Where it ends does not depend on the way there, but when a species dies does.
    is_a_mean = at_duration is not None and like != Use.EXTINCTION_TIME
    is_a_mean |= new.attrs.get("repeats") == Repeats.AS_A_LASTING_SHARE
    loose = swings.out_of_step
    if is_a_mean or role in (Use.LOWEST, Use.HIGHEST):
        loose = swings.in_the_end
    elif like == Use.EXTINCTION_TIME:
        loose = swings.in_the_end | swings.out_of_step
    found = [Difference(_largest(old[~loose], now[~loose], _least(new, fresh)), allowed, True)]
    of_means = max(MEANS, allowed)
    if is_a_mean:
        found.append(
            Difference(_largest(old[loose], now[loose], _least(new, fresh)), of_means, True)
        )
    elif role == Use.AMOUNT_SERIES and loose.any():
        found.append(Difference(_of_means(old[loose], now[loose]), of_means, True))
    return max(found, key=lambda one: one.size / one.allowed)


def _swings(stored: xr.Dataset, fresh: xr.Dataset, allowed: float) -> _Swings:
    """The records swing if in their last half some species turns three times, by over 1%.

    Rounding takes time to grow. So two that differ already in their first interval have not
    drifted apart, but are different.
    """
    in_the_end = np.zeros(fresh.sizes["replicate"], bool)
    for outcome in fresh.filter_by_attrs(role=Use.OUTCOME).values():
        in_the_end |= np.isin(outcome.values, (Outcome.FLUCTUATING, Outcome.UNDECIDED))
    out_of_step = np.zeros_like(in_the_end)
    for name, series in fresh.filter_by_attrs(role=Use.AMOUNT_SERIES).items():
        if name not in stored or stored[name].shape != series.shape:
            continue
        for n, (then, now) in enumerate(zip(stored[name].values, series.values, strict=True)):
            has_drifted = _largest(then[:2], now[:2]) <= MEANS and _largest(then, now) > allowed
            out_of_step[n] |= has_drifted and (in_the_end[n] or _keeps_turning(now))
    return _Swings(in_the_end, out_of_step)


def _keeps_turning(series: np.ndarray) -> bool:
    (late,) = _last_half(series[None])
    steps = np.diff(late, axis=0)
    moves = np.where(abs(steps) > 0.01 * late[1:], np.sign(steps), 0)
    return any(np.count_nonzero(np.diff(one[one != 0])) >= 3 for one in moves.T)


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

"""Where a region ends up: at an equilibrium, or in a lasting fluctuation.

It is followed through spans of time, each twice as long as the last, and judged after each.
`docs/outcomes.md` has the rules. All this runs on the CPU, one replicate at a time.
"""

from typing import Any, NamedTuple

import jax
import numpy as np

from foodweb_jax.datasets import Outcome, Status
from foodweb_jax.dynamics import equilibrium, legs, solver, tally
from foodweb_jax.dynamics.limits import Limits
from foodweb_jax.dynamics.regions.equations import Region
from foodweb_jax.engine.batches import Arrays

# The first span, in units of 1 over the fastest growth rate.
FIRST_SPAN = 2000
# After so many spans, a rate that is only rounding would begin to kill species.
MOST_SPANS = 40
# The biomasses that are kept of the way to the outcome, and the parts of a span that they are from.
LATER_RECORDS = 40
_MARKS = np.array([1, 2, 4, 8, 12, 16, 24, 32]) / 32
# A span is calm, and worth a search for an equilibrium, if at its last pace no biomass would have
# changed by more than this in it.
_CALM = 0.02
# Over three spans, a lasting fluctuation's means repeat, and its range holds, within this share.
_REPEAT = 0.01
# Means that differ by less than this share are the same, but for the solver's error.
_SOLVER_ERROR = 1e-6
# An implicit step counts as this many in the budget, for each patch.
_IMPLICIT_COST = 20
# The rows of a span's summary, each of regional biomasses. `_LAST` is that at its end.
_MEAN, _LOWEST, _HIGHEST, _TURNS, _LAST, _DEATHS = range(6)
_NOT_YET = -1


class Rules(NamedTuple):
    """How a job's outcomes are sought."""

    limits: Limits
    first_span: float
    budget: int  # of steps


class Ending(NamedTuple):
    """Times count from where the search began. All but `state` are of the regional species."""

    outcome: Outcome
    time: float
    steps: float  # of the budget
    state: np.ndarray  # y at that time
    mean: np.ndarray
    minimum: np.ndarray
    maximum: np.ndarray
    died: np.ndarray  # when; NaN unless that was during the search
    times: np.ndarray  # LATER_RECORDS of them, up to `time`
    records: np.ndarray  # (time, species)


class Search:
    """It can be paused, kept as the `arrays` of a checkpoint, and taken up again."""

    def __init__(self, region: Region, rules: Rules, jitter: np.ndarray, kept: Arrays) -> None:
        self.jitter = jitter  # factors near 1, from the replicate's key, of the shape of y
        self.region, self.rules, self.threshold = region, rules, float(rules.limits.threshold)
        self.state = solver.State._make(kept[name] for name in solver.State._fields)
        self.leg = legs.Leg(*kept["leg"])
        # `number` counts the whole spans, and `marks` the records of this one.
        self.outcome, self.number, self.marks, self.spent = map(int, kept["counts"])
        self.longest, self.died = float(kept["longest"]), kept["deaths"]
        self.leading = float(kept["leading"])  # eigenvalue, if it was at rest from the first
        self.spans, self.way = kept["spans"].copy(), kept["way"].copy()

    @classmethod
    def begin(
        cls, region: Region, rules: Rules, jitter: np.ndarray, y: np.ndarray, status: int
    ) -> "Search":
        """From the end of a run. One that failed has no outcome to find."""
        y = y * jitter if len(y) > 1 else y  # or like patches might stay alike for ever
        species, unit = region.species, rules.first_span / FIRST_SPAN
        leg = legs.Leg.first(y, explicit_step=2 * unit)
        dead = np.where(y[:, :species].any(axis=0), np.nan, -np.inf)
        state = solver.begin(y, dead, step=rules.first_span / 30 if leg.implicit else unit / 10)
        way = np.full((1 + MOST_SPANS * len(_MARKS), species), np.nan)
        way[0] = region.share @ y[:, :species]
        kept: Any = state._replace(status=np.asarray(int(status)))._asdict() | {
            "leg": leg,
            "counts": [_NOT_YET, 0, 0, 0],
            "longest": np.inf,
            "leading": np.nan,
            "deaths": np.full(species, np.nan),
            "spans": np.full((3, 6, species), np.nan),  # the last three
            "way": way,  # the start, and each span's marks
        }
        search = cls(region, rules, jitter, kept)
        with on_the_cpu():
            search._judge()
        return search

    def arrays(self) -> Arrays:
        return self.state._asdict() | {
            "leg": np.array(self.leg, float),
            "counts": np.array([self.outcome, self.number, self.marks, self.spent]),
            "longest": np.asarray(self.longest),
            "leading": np.asarray(self.leading),
            "deaths": self.died,
            "spans": self.spans,
            "way": self.way,
        }

    @property
    def is_over(self) -> bool:
        return self.outcome != _NOT_YET

    def go_on(self, steps: float = np.inf) -> None:
        """To the outcome, or for about so many `steps` of the budget."""
        until = self.spent + steps
        with on_the_cpu():
            while not self.is_over and self.spent < until:
                self._follow(min(until, self.rules.budget) - self.spent)
                if self.marks == len(_MARKS):
                    self._next_span()
                self._judge()

    @property
    def _length(self) -> float:
        return self.rules.first_span * 2.0**self.number

    @property
    def _began(self) -> float:
        """The time at which this span did. The solver's own counts from there."""
        return self._length - self.rules.first_span

    def _follow(self, steps: float) -> None:
        before, implicit, limits = self.state, self.leg.implicit, self.rules.limits
        cost = _IMPLICIT_COST * len(before.y) if implicit else 1
        # Implicit steps are for slow change, in which errors do not add up as over cycles.
        tolerance = np.minimum(limits.tolerance * (100 if implicit else 1), 1e-3)
        limits = limits._replace(tolerance=np.asarray(tolerance), max_steps=np.asarray(2**62))
        times = _MARKS[self.marks :] * self._length
        course = solver.Course.of(times, [0, np.inf], self._length, self.longest)
        self.state, self.leg, records = legs.go_on(
            self.region, before, self.leg, course, limits, np.ceil(steps / cost)
        )
        first = 1 + self.number * len(_MARKS) + self.marks
        self.way[first : first + len(records)] = records[:, : self.region.species]
        self.marks += len(records)
        self.spent += cost * int(self.state.steps - before.steps)
        self.died = np.fmin(
            self.died, np.where(self.state.died >= 0, self._began + self.state.died, np.nan)
        )

    def _next_span(self) -> None:
        state, span = self.state, self._summary(self.state.now)
        self.spans = np.stack([*self.spans[1:], span])
        self.number, self.marks = self.number + 1, 0
        # A few records would catch quick swings at random points.
        if _swings(span) and _widths(span)[span[_TURNS] > 4].max() > _CALM:
            self.way[: 1 + self.number * len(_MARKS)][-len(_MARKS) :] = span[_MEAN]
        dead = np.where(np.isnan(state.died), np.nan, -np.inf)
        self.state = solver.begin(state.now, dead, step=state.step)

    def _summary(self, y: np.ndarray) -> np.ndarray:
        """Of this span, up to the state `y`."""
        state, species = self.state, self.region.species
        last = self.region.share @ y[:, :species]
        gathered = state.tallies_now[0, :, :species]
        mean, lowest, highest = gathered[[tally.MEAN, tally.LOWEST, tally.HIGHEST]]
        rows = [mean if gathered[tally.WEIGHT, 0] else last, np.minimum(lowest, last)]
        rows += [np.maximum(highest, last), state.swings[0, :species], last]
        return np.array([*(row * (last > 0) for row in rows), state.died >= 0])

    def _judge(self) -> None:
        is_between_spans = self.state.time == 0 and self.state.steps == 0
        if self.state.status == Status.DIVERGED:
            self.outcome = Outcome.DIVERGED
        elif self.state.status != Status.OK:
            self.outcome = Outcome.UNDECIDED
        elif is_between_spans and self._is_at_rest():
            self.outcome = Outcome.EQUILIBRIUM
        elif is_between_spans and fluctuates(self.spans):
            self.outcome = Outcome.FLUCTUATING
        elif self.spent >= self.rules.budget or self.number == MOST_SPANS or np.isnan(self.longest):
            self.outcome = Outcome.UNDECIDED

    def _is_at_rest(self) -> bool:
        """Whether a stable equilibrium is near, to move onto. Off an unstable one it is nudged."""
        region, y, self.longest = self.region, self.state.y, np.inf
        if not y[:, : region.species].any():
            return True
        if self.number:
            earlier, last = self.way[self.number * len(_MARKS) - 1 :][:2]
            change = 4 * abs(np.log(last[last > 0] / earlier[last > 0])).max(initial=0)
        else:
            unjittered = y / self.jitter if len(y) > 1 else y
            fastest = equilibrium.fastest_change(region, unjittered, self.threshold)
            change = fastest * self._length / 2
        rest = equilibrium.nearest(region, y, self.threshold) if change < _CALM else None
        if rest is None or (region.densest(rest) <= self.threshold)[region.densest(y) > 0].any():
            return False
        leading, growing = equilibrium.stability(region, rest, y > 0, self.threshold)
        if growing:  # long implicit steps would damp what grows, and so come to rest all the same
            self.longest, self.state = 0.3 / growing, self.state._replace(y=y * self.jitter)
            return False
        self.state, self.leading = self.state._replace(y=rest), np.nan if self.number else leading
        return True

    def ending(self) -> Ending:
        y, species = self.state.y, self.region.species
        if self.outcome == Outcome.DIVERGED or np.isnan(y).any():
            unknown, times = np.full(species, np.nan), np.full(LATER_RECORDS, np.nan)
            rest = y + np.nan, *[unknown] * 4, times, np.outer(times, unknown)
            return Ending(Outcome(self.outcome), np.nan, np.nan, *rest)
        last = self.region.share @ y[:, :species]
        # A span that the budget cut short has a lopsided mean. The last whole one is better.
        span = self.spans[-1] if self.number else self._summary(y)
        mean, low, high = span[[_MEAN, _LOWEST, _HIGHEST]] * (last > 0)
        if self.outcome == Outcome.EQUILIBRIUM:
            mean = low = high = last
        time = self._began + float(self.state.time)
        rest = y, mean, low, high, self.died, *self._later_records(time, mean)
        return Ending(Outcome(self.outcome), time, float(self.spent), *rest)

    def _later_records(self, end: float, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """LATER_RECORDS times up to the `end`, and the biomasses there, from their logarithms."""
        count, doublings = self.number * len(_MARKS) + self.marks, 2.0 ** np.arange(MOST_SPANS)
        marks = self.rules.first_span * (np.outer(doublings, 1 + _MARKS) - 1).ravel()[:count]
        times, records = [0, *marks, end], np.vstack([self.way[: 1 + count], last])
        wanted = end * np.geomspace(min(times[1] / end, 0.1) if end else 1, 1, LATER_RECORDS)
        logs = np.log(np.where(records > 0, records, self.threshold))
        place = np.interp(wanted, times, np.arange(len(logs)))
        below, share = place.astype(int), place[:, None] % 1
        between = logs[below] * (1 - share) + logs[np.minimum(below + 1, len(logs) - 1)] * share
        dead = (np.isnan(self.died) & (last == 0)) | (wanted[:, None] >= self.died)
        return wanted, np.where(dead, 0, np.exp(between))


def fluctuates(spans: np.ndarray) -> bool:
    """Whether, through the last three spans, biomasses swing about means that stay put."""
    if spans[:, _DEATHS].any() or not all(map(_swings, spans)):  # a span still to come has NaN
        return False
    means = np.log(spans[:, _MEAN, spans[-1, _LAST] > 0])
    first, second = np.diff(means, axis=0)
    drifts = (first * second > 0) & (abs(second) > np.maximum(abs(first), _SOLVER_ERROR))
    repeats = (np.ptp(means, axis=0) < _REPEAT).all() and not drifts.any()
    # Swings that die away, or that grow until a species is lost, can also have means that repeat.
    early, middle, late = (_widths(span).max() for span in spans)
    fades = early > middle and late < (1 - _REPEAT) * middle
    grows = late - middle > max(middle - early, _REPEAT * middle) and middle > early
    return bool(repeats and not (fades or grows))


def _swings(span: np.ndarray) -> bool:
    """Whether some survivor has gone up and down at least twice."""
    return bool(span[_TURNS].max() > 4)


def _widths(span: np.ndarray) -> np.ndarray:
    """Of each survivor's range: the logarithm of its highest biomass over its lowest."""
    alive = span[_LOWEST] > 0
    return np.log(np.where(alive, span[_HIGHEST], 1) / np.where(alive, span[_LOWEST], 1))


def on_the_cpu() -> Any:
    return jax.default_device(jax.local_devices(backend="cpu")[0])

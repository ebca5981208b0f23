"""The adaptive solver of a region without chance, by explicit steps or implicit ones.

A species dies in all patches at once, at the moment when its densest falls to the threshold. A step
is never cut short to meet a record, which is read from the step's interpolant. So a trajectory does
not depend on when it is recorded, paused or ended.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from foodweb_jax.datasets import Status
from foodweb_jax.dynamics import dormand_prince, legacy, rosenbrock, tally
from foodweb_jax.dynamics.limits import RECORDS, Limits
from foodweb_jax.dynamics.regions.equations import Region, widened
from foodweb_jax.engine.kernels import UNSPLIT, WIDE_VECTORS, one_kernel, put

# Up to this many components, XLA keeps the sums and the matrix products out of its libraries.
LARGEST_KERNEL = 100
OPTIONS = UNSPLIT | WIDE_VECTORS
# A biomass has turned once it has come back by this share from its last high or low.
_TURN = 1e-3
# Gauss and Legendre's rule on 0 to 1.
_nodes, _weights = np.polynomial.legendre.leggauss(3)
_NODES, _WEIGHTS = (_nodes + 1) / 2, _weights / 2
Step = dormand_prince.Step | rosenbrock.StepInLogs
Array = Any  # JAX's inside `solve`, and NumPy's outside


class State(NamedTuple):
    time: Array
    y: Array
    step: Array  # the size to try next
    error: Array  # of the last step, over what was allowed
    steps: Array  # tried so far
    died: Array  # when, for each species; NaN for the living
    status: Array
    swings: Array  # of each regional biomass: its turns, its heading as ±1, and its last extreme
    tallies: Array  # up to `time`
    now: Array  # y at the last record, which may be later than `time`
    tallies_now: Array


class Course(NamedTuple):
    """What one call is to do."""

    times: Array  # of the records, of which the first `count` are due
    count: Array
    windows: Array  # the time from which each tally is gathered
    taper: Array = np.zeros(())  # if above 0, the length of time over which weights go as sin²
    longest: Array = np.full((), np.inf)  # step
    pause: Array = np.full((), 2**62)  # the count of steps at which to stop early

    @classmethod
    def of(cls, times: ArrayLike, *rest: ArrayLike) -> "Course":
        """Always with the same shapes, so that it is compiled once."""
        return cls(*map(np.asarray, (np.resize(times, RECORDS), np.size(times), *rest)))


def begin(y: np.ndarray, died: np.ndarray, time: float = 0, step: float = 1e-3) -> State:
    swings, tallies = np.outer([0, 1, 0], np.ones(y.shape[1])), tally.empty(y)
    fields = float(time), y, step, 1.0, 0, died, 0, swings, tallies, y, tallies
    return State._make(map(np.asarray, fields))


def solve(
    implicit: bool, region: Region, state: State, course: Course, limits: Limits
) -> tuple[State, jax.Array, jax.Array]:
    """The last state before the last record; the regional y at the times; and how many it reached.

    The records that it did not reach, as after a failure, are NaN.
    """
    method = rosenbrock.StepInLogs if implicit else dormand_prince.Step
    times, count = jnp.asarray(course.times), course.count

    def derivative(y: jax.Array) -> jax.Array:
        return region.derivative(jnp.maximum(y, 0))

    def attempt(carried: tuple) -> tuple:
        state, slope, records, written = carried
        size = jnp.minimum(state.step, course.longest)
        step = method.take(derivative, state.y, slope, size, limits)
        error = step.error(limits)
        error = jnp.where(jnp.isfinite(error + step.last_slope.sum()), error, 1e10)
        good, alive = error <= 1, jnp.isnan(state.died)

        def to_first_death() -> tuple[jax.Array, ...]:
            part = _first_death(region, step, alive, limits)
            y = jnp.maximum(step.at(part), 0)
            dying = alive & (region.densest(y) <= limits.threshold)
            y = jnp.where(widened(dying[None], y), 0, y)
            return part, y, derivative(y), dying

        # One that turns within the step may have touched the threshold on the way.
        turns = (slope < 0) & (step.last_slope > 0)
        lowest = jnp.minimum(step.end, jnp.where(turns, state.y + size * slope, step.end))
        part, y, next_slope, dying = jax.lax.cond(
            good & (alive & (region.densest(lowest) <= limits.threshold)).any(),
            to_first_death,
            lambda: (jnp.ones(()), jnp.maximum(step.end, 0), step.last_slope, alive & False),
        )
        time = jnp.where(good, state.time + part * size, state.time)

        def at(moment: jax.Array) -> jax.Array:
            return jnp.maximum(step.at((moment - state.time) / size), 0)

        def record(kept: tuple) -> tuple:
            records, n, _ = kept
            now = at(times[n])
            return put(records, n, region.regional(now)), n + 1, now

        records, written, now = jax.lax.while_loop(
            lambda kept: (kept[1] < count) & (times[jnp.minimum(kept[1], count - 1)] < time),
            record,
            (records, written, state.now),
        )
        # A step past the last record is not kept. The next call takes it again.
        goes_on, until = written < count, jnp.minimum(time, times[count - 1])
        # As a loop, this copies the tallies only when it runs.
        before = jax.lax.fori_loop(0, 1 - goes_on, lambda *_: state.tallies_now, state.tallies)
        next_size = step.next_size(error, state.error)
        status = _status(time + next_size == time, jnp.where(good, y, state.y), state, limits)
        kept = functools.partial(jnp.where, good & goes_on)
        new = State(
            time=kept(time, state.time),
            y=kept(y, state.y),
            step=jnp.where(goes_on, next_size, state.step),
            error=kept(jnp.maximum(error, 1e-4), state.error),
            steps=state.steps + goes_on,
            died=kept(jnp.where(dying, time, state.died), state.died),
            status=jnp.where(goes_on, status, state.status),
            swings=kept(_swung(state.swings, region.regional(y)), state.swings),
            tallies=before,
            now=now,
            tallies_now=_tallied(region, state.tallies_now, at, state.time, until, course),
        )
        return new, jnp.where(good, next_slope, slope), records, written

    def is_under_way(carried: tuple) -> jax.Array:
        state, _, _, written = carried
        return (written < count) & (state.status == 0) & (state.steps < course.pause)

    records = jnp.full((len(times), state.y.shape[1]), jnp.nan)
    first = (
        state._replace(tallies_now=state.tallies),
        derivative(state.y),
        records,
        jnp.zeros((), int),
    )
    state, _, records, written = jax.lax.while_loop(is_under_way, attempt, first)
    tallies = jnp.where(written < count, state.tallies_now, state.tallies)
    return state._replace(tallies=tallies), records, written


def _first_death(region: Region, step: Step, alive: jax.Array, limits: Limits) -> jax.Array:
    """The part of the step at which a species first reaches the threshold, or else 1."""

    def is_one_dead(part: jax.Array) -> jax.Array:
        return (alive & (region.densest(step.at(part)) <= limits.threshold)).any()

    def halve(n: jax.Array, high: jax.Array) -> jax.Array:
        middle = high - 1 / (np.int64(64) << n)
        return jnp.where(is_one_dead(middle), middle, high)

    parts = jnp.linspace(1 / 32, 1, 32)
    first = jnp.where(jax.vmap(is_one_dead)(parts), parts, 1).min()
    return jax.lax.fori_loop(0, 36, halve, first)


def _tallied(
    region: Region, tallies: jax.Array, at: Any, start: jax.Array, until: jax.Array, course: Course
) -> jax.Array:
    """With the part of a step, from `start`, that lies in each one's window."""

    def with_a_node(n: jax.Array, tallies: jax.Array) -> jax.Array:
        window, node = n // len(_NODES), n % len(_NODES)
        since = jnp.maximum(start, course.windows[window])
        moment = since + jnp.asarray(_NODES)[node] * (until - since)
        # A plain mean would depend on where in their cycle the biomasses stood at the two ends.
        taper = jnp.where(course.taper > 0, jnp.sin(np.pi * moment / course.taper) ** 2, 1)
        weight = jnp.asarray(_WEIGHTS)[node] * (until - since) * taper
        return put(tallies, window, tally.added(tallies[window], region, at(moment), weight))

    first, last = tally.those_open(until > jnp.maximum(start, course.windows))
    return jax.lax.fori_loop(first * len(_NODES), last * len(_NODES), with_a_node, tallies)


def _swung(swings: jax.Array, biomass: jax.Array) -> jax.Array:
    turns, heading, extreme = swings
    onward = heading * (biomass - extreme)
    turned = onward < -_TURN * extreme
    extreme = jnp.where(turned | (onward > 0), biomass, extreme)
    return jnp.stack([turns + turned, jnp.where(turned, -heading, heading), extreme])


def _status(stalled: jax.Array, y: jax.Array, before: State, limits: Limits) -> jax.Array:
    """Steps vanish where biomass blows up in a finite time, but also where it vanishes in one."""
    diverged = y.max() > jnp.where(stalled, limits.ceiling / 1e6, limits.ceiling)
    gives_up = stalled | (before.steps + 1 >= limits.max_steps)
    return jnp.where(diverged, int(Status.DIVERGED), gives_up * int(Status.OUT_OF_STEPS))


def fits_a_kernel(region: Region, y: jax.Array) -> bool:
    """A user's own equations may hold anything, and XLA aborts on some things in a kernel."""
    module = region.local.func.__module__  # type: ignore[attr-defined]
    is_ours = module.startswith("foodweb_jax.") and module != legacy.__name__
    return is_ours and len(y) == 1 and region.moves is None and y.size <= LARGEST_KERNEL


@functools.partial(jax.jit, static_argnames=("implicit", "vectorised"), compiler_options=OPTIONS)
def integrate(
    region: Region, state: State, *shared: Any, implicit: bool = False, vectorised: bool = False
) -> tuple[State, jax.Array, jax.Array]:
    """`solve` for one replicate; or, if `vectorised`, for all along the first axis."""
    one = functools.partial(solve, implicit)
    if vectorised:
        return jax.vmap(one, (0, 0, None, None))(region, state, *shared)
    if implicit or not fits_a_kernel(region, state.y):
        return one(region, state, *shared)
    return one_kernel(one, region, state, *shared)

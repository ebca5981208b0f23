"""Follow a community through one span of time, and sum up what its species do in it.

The solver works on the logarithms of the biomasses. A species that starves, or grows from rarity,
then moves in a straight line, which takes few steps; and none can turn negative.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.dynamics import integrator, rosenbrock
from foodweb_jax.engine.kernels import UNSPLIT, one_kernel

# The parts of a span at which the biomasses are kept, for figures.
MARKS = np.array([1, 2, 4, 8, 12, 16, 24, 32]) / 32
# A species has turned once it has come back by this much from its last high or low.
_TURN = 1e-3
# A step may carry a dying species this far below the threshold.
_OVERSHOOT = 1e-3
# Gauss and Legendre's rule on 0 to 1.
_nodes, _weights = np.polynomial.legendre.leggauss(3)
_NODES, _WEIGHTS = (_nodes + 1) / 2, _weights / 2
Array = Any  # JAX's inside `follow`, and NumPy's outside


class Rules(NamedTuple):
    length: float  # of the span
    threshold: np.ndarray  # its logarithm, for each component
    ceiling: float  # likewise
    tolerance: float  # of a step, in the logarithms
    longest: float  # step
    most_steps: int  # in the span, by the end of this call


class Span(NamedTuple):
    """The state within a span, and what has been seen so far. Its time starts at 0."""

    time: Array
    logs: Array
    alive: Array
    size: Array  # of the step to try next
    steps: Array  # tried so far
    died: Array  # when; NaN unless that was in this span
    weight: Array  # of the time so far
    total: Array  # of biomass, by that weight
    lowest: Array  # logarithms, like the next two
    highest: Array
    extreme: Array  # since the last turn
    heading: Array  # 1 for up, and −1 for down
    turns: Array
    marked: Array  # the biomasses at the MARKS
    pace: Array  # the largest |d(ln B)/dt| at the end of the last step

    @classmethod
    def begin(cls, y: np.ndarray, size: float) -> "Span":
        logs, zeros = np.log(np.where(y > 0, y, 1)), np.zeros(len(y))
        fields = 0.0, logs, y > 0, size, 0, zeros + np.nan, 0.0, zeros, logs, logs, logs, zeros + 1
        return cls._make(map(np.asarray, (*fields, zeros, np.zeros((len(MARKS), len(y))), 0.0)))

    @property
    def y(self) -> np.ndarray:
        return np.exp(self.logs) * self.alive

    @property
    def mean(self) -> np.ndarray:
        return self.total / self.weight * self.alive if self.weight else self.y

    @property
    def width(self) -> np.ndarray:
        """Of each survivor's range: the logarithm of its highest biomass over its lowest."""
        return (self.highest - self.lowest) * self.alive


def growth(system: integrator.System, alive: jax.Array, logs: jax.Array) -> jax.Array:
    """d(ln B)/dt, which is 0 for the dead."""
    y = jnp.exp(logs)
    return jnp.where(alive, system.derivative(jnp.where(alive, y, 0)) / y, 0)


def _attempt(system: integrator.System, rules: Rules, implicit: bool, span: Span) -> Span:
    """One step, which is kept if it is accurate and overshoots no death."""
    left = rules.length - span.time
    size = jnp.minimum(jnp.minimum(span.size, rules.longest), left)
    start = jnp.asarray(span.logs)
    derivative = functools.partial(growth, system, jnp.asarray(span.alive))
    step: rosenbrock.Step | integrator.Step
    if implicit:
        step, order = rosenbrock.Step.take(derivative, start, size), 4
    else:
        step, order = integrator.Step.take(derivative, start, derivative(start), size), 5
    error = jnp.abs(step.deviation).max() / rules.tolerance
    error = jnp.where(jnp.isfinite(error + step.end.sum()), error, 1e10)

    inside = [step.at(node) for node in _NODES]
    lowest = functools.reduce(jnp.minimum, inside, step.end)
    dying = span.alive & (lowest <= rules.threshold)
    overshot = dying & (lowest < rules.threshold - _OVERSHOOT)
    to_death = (start - rules.threshold + _OVERSHOOT / 2) / (start - lowest)
    factor = jnp.clip(0.9 * error ** (-1 / order), 0.2, 10)
    factor = jnp.minimum(factor, jnp.where(overshot, to_death, jnp.inf).min())
    good, time = (error <= 1) & ~overshot.any(), span.time + size

    # The weight rises and falls as sin² over the span. A plain mean would depend on where in their
    # cycle the biomasses stood at its two ends.
    weights = _WEIGHTS * size * jnp.sin(np.pi * (span.time + _NODES * size) / rules.length) ** 2
    onward = span.heading * (step.end - span.extreme)
    turned = onward < -_TURN
    parts = (MARKS * rules.length - span.time) / size

    def with_marks() -> jax.Array:
        found = jnp.where(span.alive[None], jnp.exp(jax.vmap(step.at)(jnp.clip(parts, 0, 1))), 0)
        return jnp.where((parts > 0)[:, None], found, span.marked)

    new = span._replace(
        time=jnp.where(size == left, rules.length, time),
        logs=jnp.where(dying, 0, step.end),
        alive=span.alive & ~dying,
        died=jnp.where(dying, time, span.died),
        weight=span.weight + weights.sum(),
        total=span.total + sum(weights[n] * jnp.exp(logs) for n, logs in enumerate(inside)),
        lowest=jnp.minimum(span.lowest, lowest),
        highest=functools.reduce(jnp.maximum, [*inside, step.end], span.highest),
        extreme=jnp.where(turned | (onward > 0), step.end, span.extreme),
        heading=jnp.where(turned, -span.heading, span.heading),
        turns=span.turns + (turned & ~dying),
        pace=jnp.abs(step.end - inside[-1]).max() / ((1 - _NODES[-1]) * size),
        marked=jax.lax.cond(
            ((parts > 0) & (parts < 1.001)).any(), with_marks, lambda: jnp.asarray(span.marked)
        ),
    )
    kept = jax.tree.map(functools.partial(jnp.where, good), new, span)
    # A step that the span's end cut short says nothing against a longer one.
    next_size = jnp.maximum(size * factor, jnp.where(good & (size == left), span.size, 0))
    return kept._replace(size=next_size, steps=span.steps + 1)


@functools.partial(jax.jit, static_argnames="implicit", compiler_options=UNSPLIT)
def follow(system: integrator.System, span: Span, rules: Rules, *, implicit: bool) -> Span:
    """Go on until the span ends, a biomass passes the ceiling, or the steps are used up."""

    def loop(system: integrator.System, span: Span, rules: Rules) -> Span:
        def goes_on(span: Span) -> jax.Array:
            bounded = jnp.max(span.logs) < rules.ceiling
            return bounded & (span.time < rules.length) & (span.steps < rules.most_steps)

        attempt = functools.partial(_attempt, system, rules, implicit)
        return jax.lax.while_loop(goes_on, attempt, span)

    if implicit or len(span.logs) > integrator.LARGEST_KERNEL:
        return loop(system, span, rules)
    return one_kernel(loop, system, span, rules)

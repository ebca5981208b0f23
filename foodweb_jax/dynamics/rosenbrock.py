"""Hairer and Wanner's Rosenbrock method RODAS, of order 4, for stiff equations.

It is implicit, but needs only one Jacobian and one LU decomposition for a step. Near an equilibrium
its steps can be as long as the slowest species allows, where an explicit method's stay as short as
the fastest demands.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from foodweb_jax.dynamics.dormand_prince import combined
from foodweb_jax.dynamics.limits import Limits

_GAMMA = 0.25
_FIFTH = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895)
# For each stage after the first: where it takes the derivative, and what it keeps of those before.
_PLACES = (
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _FIFTH,
    (*_FIFTH, 1),
)
_KEPT = (
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616),
    (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834),
)
# The interpolant of order 3.
_SQUARE = (10.126235083446, -7.487995877610, -34.800918615557, -7.992771707569, 1.025137723296, 0)
_CUBE = (-0.676280339280, 6.087714651680, 16.430843208925, 24.767225114184, -6.594389125717, 0)


class Step(NamedTuple):
    """One step of the method, from `start` to `end`."""

    start: jax.Array
    end: jax.Array
    stages: list[jax.Array]

    @classmethod
    def take(
        cls, derivative: Callable[[jax.Array], jax.Array], y: jax.Array, size: jax.Array
    ) -> "Step":
        matrix = jnp.eye(len(y)) / (_GAMMA * size) - jax.jacfwd(derivative)(y)
        lu, _, order = jax.lax.linalg.lu(matrix)

        def solved(right: jax.Array) -> jax.Array:
            solve = jax.lax.linalg.triangular_solve
            half = solve(lu, right[order][:, None], left_side=True, lower=True, unit_diagonal=True)
            return solve(lu, half, left_side=True)[:, 0]

        stages = [solved(derivative(y))]
        for weights, kept in zip(_PLACES, _KEPT, strict=True):
            place = y + combined(weights, stages)
            stages.append(solved(derivative(place) + combined(kept, stages) / size))
        return cls(y, place + stages[-1], stages)

    def at(self, part: jax.Array) -> jax.Array:
        """The interpolant, from 0 at the start to 1 at the end."""
        bend = combined(_SQUARE, self.stages) + part * combined(_CUBE, self.stages)
        return self.start + part * (self.end - self.start + (1 - part) * bend)


class StepInLogs(NamedTuple):
    """A step in ln(1 + y/least), with the same parts as an explicit one.

    A species that starves, or grows from rarity, then moves in a straight line, which takes few
    steps. `least` is far under the threshold, and lets an empty patch have a logarithm.
    """

    size: jax.Array
    logs: Step
    least: jax.Array
    end: jax.Array
    last_slope: jax.Array

    @classmethod
    def take(
        cls, derivative: Callable, y: jax.Array, slope: jax.Array, size: jax.Array, limits: Limits
    ) -> "StepInLogs":
        least = jnp.asarray(1e-6 * limits.threshold)
        # Rounding in the linear solves must not seed what is absent.
        moves = ((y > 0) | (slope > 0)).ravel()

        def growth(logs: jax.Array) -> jax.Array:
            now = jnp.where(moves, least * jnp.expm1(logs), 0)
            return jnp.where(moves, derivative(now.reshape(y.shape)).ravel() / (now + least), 0)

        logs = Step.take(growth, jnp.log1p(y.ravel() / least), size)
        end = least * jnp.expm1(logs.end).reshape(y.shape)
        return cls(size, logs, least, end, derivative(end))

    def at(self, part: jax.Array) -> jax.Array:
        return self.least * jnp.expm1(self.logs.at(part)).reshape(self.end.shape)

    def error(self, limits: Limits) -> jax.Array:
        """The largest estimated error, which is the last stage, over what is allowed."""
        return jnp.abs(self.logs.stages[-1]).max() / limits.tolerance

    def next_size(self, error: jax.Array, last_error: jax.Array) -> jax.Array:
        return self.size * jnp.clip(0.9 * error**-0.25, 0.2, 10)

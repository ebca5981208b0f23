"""Dormand and Prince's explicit Runge-Kutta pair of orders 5 and 4."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp

from foodweb_jax.dynamics.limits import FINEST_TOLERANCE, Limits

_STAGES = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
# Shampine's interpolant of order 4 adds this term to Hermite's cubic.
_QUARTIC = (
    -12715105075 / 11282082432,
    0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)


class Step(NamedTuple):
    """One step of the method, from `start` to `end`."""

    size: jax.Array
    start: jax.Array
    end: jax.Array
    slopes: list[jax.Array]

    @classmethod
    def take(
        cls, derivative: Callable, y: jax.Array, slope: jax.Array, size: jax.Array, limits: Limits
    ) -> "Step":
        slopes = [slope]
        for weights in _STAGES:
            end = y + size * combined(weights, slopes)
            slopes.append(derivative(end))
        return cls(size, y, end, slopes)

    @property
    def last_slope(self) -> jax.Array:
        return self.slopes[-1]

    def at(self, part: jax.Array) -> jax.Array:
        """The interpolant, from 0 at the start to 1 at the end."""
        change = self.end - self.start
        early = self.size * self.slopes[0] - change
        late = change - self.size * self.slopes[-1] - early
        quartic = self.size * combined(_QUARTIC, self.slopes)
        rest = 1 - part
        return self.start + part * (change + rest * (early + part * (late + rest * quartic)))

    def error(self, limits: Limits) -> jax.Array:
        """The estimated error over what is allowed, as a root mean square."""
        scale = 1 / (limits.threshold + jnp.maximum(self.start, self.end))
        error = _rms(self.size * combined(_ERROR, self.slopes) * scale)
        # Near an equilibrium an explicit method rattles by as much as it is allowed, and would
        # never seem settled. So the error is also kept to a thousandth of the step's change.
        change = _rms((self.end - self.start) * scale)
        return error / jnp.clip(change / 1000, FINEST_TOLERANCE, limits.tolerance)

    def next_size(self, error: jax.Array, last_error: jax.Array) -> jax.Array:
        """Gustafsson's PI controller, with Hairer and Wanner's gains."""
        factor = 0.9 * jnp.exp(0.04 * jnp.log(last_error) * (error <= 1) - 0.17 * jnp.log(error))
        return self.size * jnp.clip(factor, 0.2, 10)


def combined(weights: Sequence[float], slopes: Sequence[jax.Array]) -> jax.Array:
    terms = [weight * slope for weight, slope in zip(weights, slopes, strict=True) if weight]
    return functools.reduce(jnp.add, terms)


def _rms(values: jax.Array) -> jax.Array:
    return jnp.sqrt(jnp.mean(values**2))

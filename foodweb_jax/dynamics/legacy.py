"""For older subclasses, whose `community` puts a system of their own in the place of ours."""

from collections.abc import Callable
from typing import Any

import jax


def derivative(system: Any, y: jax.Array) -> jax.Array:
    """dy/dt in one place, which such a system may ask of the one that it wraps."""
    gain, loss = system.gains_and_losses(y, 1.0)
    return gain - loss


def equations_of(system: Any, is_plain: bool) -> Callable[..., Any] | None:
    """Its gains and losses, if it is such a system. `is_plain` is one place without chance."""
    if type(system).__module__.startswith("foodweb_jax.") or not hasattr(system, "derivative"):
        return None
    return _by_its_derivative if is_plain else _by_its_own_method


def _by_its_derivative(system: Any, y: jax.Array, quality: jax.Array) -> tuple[jax.Array, ...]:
    # XLA aborts on a kernel that reads an argument and then ignores it.
    return system.derivative(y), 0 * quality * y


def _by_its_own_method(system: Any, y: jax.Array, quality: jax.Array) -> tuple[jax.Array, ...]:
    return tuple(system.gains_and_losses(y, quality)[:2])

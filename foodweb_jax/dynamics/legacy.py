"""For older subclasses, whose `community` puts a system of their own in the place of ours."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp


def derivative(system: Any, y: jax.Array) -> jax.Array:
    """dy/dt in one place, which such a system may ask of the one that it wraps."""
    gain, loss = system.flows(y, 1.0)
    return gain - loss


def with_nutrients_apart(flows: tuple[jax.Array, jax.Array], species: int) -> tuple[jax.Array, ...]:
    """The species' gains, their losses, and the nutrients' change, which it may ask for too."""
    gain, loss = flows
    return gain[:species], loss[:species], (gain - loss)[species:]


def equations_of(system: Any, is_plain: bool) -> Callable[..., Any] | None:
    """Its gains and losses, if it is such a system. `is_plain` is one place without chance."""
    if type(system).__module__.startswith("foodweb_jax.") or not hasattr(system, "derivative"):
        return None
    return _by_its_derivative if is_plain else _by_its_own_method


def _by_its_derivative(system: Any, y: jax.Array, quality: jax.Array) -> tuple[jax.Array, ...]:
    return system.derivative(y), jnp.zeros_like(y)


def _by_its_own_method(system: Any, y: jax.Array, quality: jax.Array) -> tuple[jax.Array, ...]:
    gain, loss, change = system.gains_and_losses(y, quality)
    return jnp.append(gain, jnp.maximum(change, 0)), jnp.append(loss, jnp.maximum(-change, 0))

"""The bioenergetic model's equation, which joins a law of growth to a functional response.

B is biomass, and in a matrix the row eats the column.
"""

from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.dynamics import legacy
from foodweb_jax.dynamics.regions.equations import Flows
from foodweb_jax.dynamics.terms import bioenergetic_response, classic_response, logistic, nutrients
from foodweb_jax.dynamics.terms.usual import Exp, Key, Usual

RESPONSES = {"bioenergetic": bioenergetic_response, "classic": classic_response}
EQUATION = "dB_i/dt = G_i + Σ_j e_j·Φ_ij − Σ_k Φ_ki − (x_i + d_i)·B_i"
KEYS = {
    "mortality": Key("d", "The rate of any further loss of biomass.", "species", Usual(0)),
    "interference": Key(
        "c", "How much a consumer is hindered by others of its own species.", "consumers", Usual(0)
    ),
    "efficiency": Key(
        "e",
        "The share of a prey that is assimilated.",
        "species that are eaten",
        Usual(0.85, producer=0.45),
        is_a_divisor=True,
    ),
    "growth_rate": Key(
        "r",
        "A producer's growth rate when it is rare.",
        "producers",
        Usual(1, -0.25),
        Usual(Exp(-15.68), -0.25, energy=0.84),
    ),
    "metabolism": Key(
        "x",
        "The rate at which biomass is respired. A single number is for the consumers alone.",
        "consumers",
        Usual(0.314, -0.25, vertebrate=0.88, producer=0),
        Usual(Exp(-16.54), -0.31, producer=0, energy=0.69),
    ),
}
ALL_KEYS = KEYS | {k: key for t in (logistic, *RESPONSES.values()) for k, key in t.KEYS.items()}


def terms_of(response: str, has_nutrients: Any) -> tuple[ModuleType, ModuleType]:
    """The functional response, and the law of growth."""
    return RESPONSES[response], nutrients if has_nutrients else logistic


def keys_in_use(response: str, has_nutrients: Any) -> dict[str, Key]:
    """Those that have a value for each species."""
    feeding, growth = terms_of(response, has_nutrients)
    found = KEYS | growth.KEYS | feeding.KEYS
    if has_nutrients:
        usual = found["metabolism"].usual._replace(producer=nutrients.PRODUCERS_METABOLISM)
        found["metabolism"] = found["metabolism"]._replace(usual=usual)
    return found


class TrophicNetwork(NamedTuple):
    """In y, any nutrients follow the species."""

    producers: Any
    response: Any
    loss: np.ndarray  # x + d
    hill: np.ndarray | None  # None for 2, which is much faster as a square

    def flows(self, y: jax.Array, quality: Any) -> Flows:
        """The gain and the loss of each species and nutrient in `y`, at a patch's `quality`."""
        biomass, nutrients = y[: len(self.loss)], (0, len(y) - len(self.loss))
        if self.hill is None:
            powered = biomass**2
        else:
            powered = jnp.where(biomass > 0, jnp.where(biomass > 0, biomass, 1) ** self.hill, 0)
        births, deaths = self.producers.flows(y, quality)
        gain, eaten = (jnp.pad(flow, nutrients) for flow in self.response.flows(biomass, powered))
        return births + gain, deaths + eaten + jnp.pad(self.loss * biomass, nutrients)

    def top_growth(self) -> np.ndarray:
        """The most that each species' (dB/dt)/B can be: with boundless food, and no enemy."""
        return self.producers.rate + self.response.top_gain() - self.loss

    def derivative(self, y: jax.Array) -> jax.Array:
        return legacy.derivative(self, y)

    def gains_and_losses(self, y: jax.Array, quality: Any) -> tuple[jax.Array, ...]:
        return legacy.with_nutrients_apart(self.flows(y, quality), len(self.loss))

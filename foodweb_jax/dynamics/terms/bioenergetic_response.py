"""The functional response of Yodzis and Innes, in which a consumer's intake follows its upkeep."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.dynamics.regions.equations import Flows
from foodweb_jax.dynamics.terms.usual import Key, Usual
from foodweb_jax.engine.batches import Arrays

EQUATIONS = ["Φ_ij = x_i·y_i·B_i·w_ij·B_j^h / (e_j·(B0_i^h·(1 + c_i·B_i) + Σ_k w_ik·B_k^h))"]
KEYS = {
    "max_consumption": Key(
        "y",
        "A consumer's top rate of eating, over its metabolism, in the bioenergetic response.",
        "consumers",
        Usual(8, vertebrate=4),
    ),
    "half_saturation": Key(
        "B0",
        "The biomass of prey at which it eats at half of that rate.",
        "consumers",
        Usual(0.5),
        is_a_divisor=True,
    ),
}


class BioenergeticResponse(NamedTuple):
    preference: np.ndarray  # w
    half_saturation: np.ndarray  # B0^h
    interference: np.ndarray  # c
    intake: np.ndarray  # x·y
    efficiency: np.ndarray  # e, of the prey

    def flows(self, biomass: jax.Array, powered: jax.Array) -> Flows:
        """What each gains by eating, and loses by being eaten. `powered` is B^h."""
        food = jnp.dot(self.preference, powered)
        hunger = self.half_saturation * (1 + self.interference * biomass)
        effort = self.intake * biomass / (hunger + food)
        return effort * food, powered / self.efficiency * jnp.dot(effort, self.preference)

    def top_gain(self) -> np.ndarray:
        """For each unit of biomass, with boundless food."""
        return self.intake * self.preference.any(axis=1)


def term(used: Arrays, diets: Any) -> BioenergeticResponse:
    half = np.where(diets.producer, 1, used["half_saturation"]) ** float(used["hill"])
    intake = used["metabolism"] * used["max_consumption"]
    return BioenergeticResponse(
        diets.preference, half, used["interference"], intake, used["efficiency"]
    )

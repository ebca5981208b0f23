"""Holling's functional response, by an attack rate and a handling time."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.dynamics.regions.equations import Flows
from foodweb_jax.dynamics.terms.usual import Exp, Key, Usual
from foodweb_jax.engine.batches import Arrays

EQUATIONS = ["Φ_ij = B_i·w_ij·a_ij·B_j^h / (M_i·(1 + c_i·B_i + Σ_k w_ik·a_ik·τ_ik·B_k^h))"]
# Binzer et al.'s (2016) exponents of the consumer, −0.8 and 0.47, are for a gram of it. This
# response divides by its mass, so at a temperature a is times that mass, and τ over it.
KEYS = {
    "attack_rate": Key(
        "a",
        "A consumer's rate of attack on each of its prey, in the classic response.",
        "consumers",
        Usual(50, 0.45, of_prey=0.15, counts_a_producers_mass=False),
        Usual(Exp(-13.1), 0.2, of_prey=0.25, energy=0.38),
    ),
    "handling_time": Key(
        "τ",
        "The time that it needs for a unit of prey, in the classic response.",
        "consumers",
        Usual(0.3, -0.48, of_prey=-0.66),
        Usual(Exp(9.66), -0.53, of_prey=-0.45, energy=-0.26),
    ),
}


class ClassicResponse(NamedTuple):
    attack: np.ndarray  # w·a
    handling: np.ndarray  # w·a·τ
    mass: np.ndarray
    interference: np.ndarray
    efficiency: np.ndarray

    def flows(self, biomass: jax.Array, powered: jax.Array) -> Flows:
        """What each gains by eating, and loses by being eaten. `powered` is B^h."""
        busy = 1 + self.interference * biomass + jnp.dot(self.handling, powered)
        effort = biomass / (self.mass * busy)
        gain = effort * jnp.dot(self.attack, self.efficiency * powered)
        return gain, powered * jnp.dot(effort, self.attack)

    def top_gain(self) -> np.ndarray:
        """For each unit of biomass, with boundless food."""
        with np.errstate(divide="ignore", invalid="ignore"):
            each = np.where(self.attack > 0, self.efficiency * self.attack / self.handling, 0)
        return each.max(axis=1) / self.mass


def term(used: Arrays, diets: Any) -> ClassicResponse:
    attack = diets.preference * used["attack_rate"]
    return ClassicResponse(
        attack, attack * used["handling_time"], diets.mass, used["interference"], used["efficiency"]
    )

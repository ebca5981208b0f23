"""Producers that grow logistically."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.dynamics.regions.equations import Flows
from foodweb_jax.dynamics.terms.usual import Key, Usual
from foodweb_jax.engine.batches import Arrays

EQUATIONS = ["G_i = r_i·B_i·(1 − (B_i + α·Σ other producers' B)/K_i)"]
KEYS = {
    "carrying_capacity": Key(
        "K",
        "The biomass that a producer reaches on its own.",
        "producers",
        Usual(1),
        Usual(3, 0.28, energy=-0.71),
        is_a_divisor=True,
    )
}


class Logistic(NamedTuple):
    rate: np.ndarray  # r, which is 0 for a consumer
    capacity: np.ndarray
    competition: np.ndarray | None  # α for a producer, and 0 for a consumer; None if α = 0

    def flows(self, y: jax.Array, quality: Any) -> Flows:
        """The births and the deaths. A patch's `quality` multiplies K."""
        crowd, births = y, self.rate * y
        if self.competition is not None:
            crowd += jnp.sum(self.competition * y) - self.competition * y
        return births, births * crowd * (1 / self.capacity) * (1 / quality)


def term(used: Arrays, diets: Any) -> Logistic:
    alpha, producer = float(used["producer_competition"]), diets.producer
    capacity = np.where(producer, used["carrying_capacity"], 1)
    return Logistic(used["growth_rate"] * producer, capacity, alpha * producer if alpha else None)

"""One replicate's community, as a model makes it: its rates, its links and its start."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from foodweb_jax.datasets import Status
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.perturbations import Press
from foodweb_jax.perturbations.fork import Event
from foodweb_jax.perturbations.pressing import Rates, pressed


class Replicate(NamedTuple):
    """One replicate. `start` holds the species' biomasses, and then any nutrients."""

    system: Any  # the arrays that the model's `gains_and_losses` is given
    start: np.ndarray
    fastest_growth: float
    eats: np.ndarray  # booleans: who eats whom
    kept: Arrays  # for the result
    newcomers: np.ndarray  # booleans: the species that an invasion holds out
    needs_food: bool = False  # whether a species with no chain down to a producer must die
    status: Status = Status.OK  # unless its burn-in failed
    rates: Rates = {}  # those that a press can change
    build: Callable[[Rates], tuple[Any, Arrays]] | None = None  # their system, and what to keep

    def after_a_press(self, event: Event) -> "Replicate":
        assert self.build and isinstance(event.change, Press)
        system, kept = self.build(pressed(self.rates, event.change, event.targets))
        return self._replace(system=system, kept=self.kept | kept)

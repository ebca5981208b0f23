"""One replicate's community, as a model makes it: its rates, its links and its start."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from foodweb_jax.datasets import Status
from foodweb_jax.engine.batches import Arrays, are_equal
from foodweb_jax.engine.randomness import generator
from foodweb_jax.parameters import ParameterError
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
        usual = self.build(self.rates)[0]
        if type(self.system) is not type(usual) or not are_equal(self.system, usual):
            system = _with_its_own_changes(self.system, usual, system, event.change)
        return self._replace(system=system, kept=self.kept | kept)


def drawn_biomass(key: np.ndarray, shape: int | tuple[int, int]) -> np.ndarray:
    """For each species; or for each patch too, of which the first has the same as one place."""
    return generator(key, "biomass").uniform(0.05, 1, shape)


def _with_its_own_changes(own: Any, usual: Any, after: Any, press: Press) -> Any:
    """A subclass's `community` has changed the `usual` system. The press must not undo that."""
    if are_equal(after, usual):
        return own
    problem = (
        "this model's community() changes the same rates, so the two cannot be told apart; press "
        "another rate, or make that change through the model's keys"
    )

    def merged(its_own: np.ndarray, before: np.ndarray, later: np.ndarray) -> np.ndarray:
        if np.any((its_own != before) & (later != before)):
            raise ParameterError("perturbation.key", press.key, problem)
        return np.where(later != before, later, its_own)

    if len({jax.tree.structure(one) for one in (own, usual, after)}) > 1:
        raise ParameterError("perturbation.key", press.key, problem)
    return jax.tree.map(merged, own, usual, after)

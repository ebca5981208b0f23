"""Webs that each replicate draws for itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from foodweb_jax.descriptions import Parameters
from foodweb_jax.parameters import About, ParameterError
from foodweb_jax.webs.food_web import FoodWeb

_MOST_DRAWS = 1000
_Connected = Annotated[
    bool, About(meaning="Whether to draw a web again if it is in several pieces.")
]


@dataclass(frozen=True, kw_only=True)
class RandomWeb:
    """Links fall at random, with the model's connectance as their probability."""


@dataclass(frozen=True, kw_only=True)
class Cascade(Parameters):
    """Cohen and Newman's cascade model: a species eats each one below it with one probability.

    The model's connectance is the expected L/S².
    """

    connected: _Connected = False

    def check(self, species: int, connectance: float) -> None:
        """Refuse a `connectance` that so many `species` cannot have."""
        most = (species - 1) / (2 * species)
        if connectance > most:
            problem = (
                f"is L/S² in a cascade web, so with {species} species it is at most {most:.4g}"
            )
            raise ParameterError("model.connectance", connectance, problem)
        _check_connected(self, species, connectance)

    def draw(self, rng: np.random.Generator, species: int, connectance: float) -> FoodWeb:
        """A web of so many `species` from `rng`, for the model's `connectance`."""
        probability = 2 * connectance * species / max(species - 1, 1)
        return _until(
            self.connected, lambda: np.tril(rng.random((species, species)) < probability, -1)
        )


@dataclass(frozen=True, kw_only=True)
class Niche(Parameters):
    """Williams and Martinez's niche model: a species eats all in one interval of niche values.

    The model's connectance is the expected L/S².
    """

    connected: _Connected = False

    def check(self, species: int, connectance: float) -> None:
        """Refuse a `connectance` that so many `species` cannot have."""
        if not 0 < connectance < 0.5:
            problem = "is L/S² in a niche web, so it must be above 0 and below 0.5"
            raise ParameterError("model.connectance", connectance, problem)
        _check_connected(self, species, connectance)

    def draw(self, rng: np.random.Generator, species: int, connectance: float) -> FoodWeb:
        """A web of so many `species` from `rng`, for the model's `connectance`."""

        def diets() -> np.ndarray:
            niche = np.sort(rng.random(species))
            breadth = niche * rng.beta(1, 1 / (2 * connectance) - 1, species)
            centre = rng.uniform(breadth / 2, niche)
            breadth[0] = 0  # so that there is a basal species
            return abs(niche - centre[:, None]) < breadth[:, None] / 2

        return _until(self.connected, diets)


@dataclass(frozen=True, kw_only=True)
class Chain:
    """A food chain: each species eats the one before it."""

    def draw(self, rng: np.random.Generator, species: int, connectance: float) -> FoodWeb:
        """A web of so many `species` from `rng`, for the model's `connectance`."""
        return FoodWeb(sparse.eye_array(species, k=-1))


def random_links(
    rng: np.random.Generator, species: int, connectance: float, paired: bool
) -> np.ndarray:
    """Booleans of shape (species, species), false on the diagonal; symmetric if `paired`."""
    links = rng.random((species, species)) < connectance
    np.fill_diagonal(links, False)
    if paired:
        links = np.triu(links)
        links |= links.T
    return links


def _check_connected(web: Cascade | Niche, species: int, connectance: float) -> None:
    if web.connected and connectance * species**2 < species - 1:
        least = (species - 1) / species**2
        problem = (
            f"gives too few links to connect {species} species; they need well over {least:.3g}"
        )
        raise ParameterError("model.connectance", connectance, problem)
    if web.connected:
        web.draw(np.random.default_rng(0), species, connectance)


def _until(connected: bool, draw: Callable[[], np.ndarray]) -> FoodWeb:
    entries = 0
    for _ in range(_MOST_DRAWS):
        eats = draw()
        if not connected or csgraph.connected_components(eats, directed=False)[0] == 1:
            return FoodWeb(eats)
        if (entries := entries + eats.size) > 2e8:
            break
    raise ParameterError(
        "web.connected", True, "no connected web turns up; raise model.connectance"
    )

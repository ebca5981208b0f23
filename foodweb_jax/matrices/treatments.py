"""The treatments of the eigenvalue models."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from foodweb_jax.descriptions import Parameters
from foodweb_jax.parameters import About, Count, Probability


@dataclass(frozen=True, kw_only=True)
class RandomLinks:
    """Each entry of the matrix is a link independently of the others."""


@dataclass(frozen=True, kw_only=True)
class Signs(Parameters):
    """May's linked pairs, of the signs (+, −), (−, −), (+, +), or either of the last two.

    Fields:
        pattern: Which of those signs the pairs have.
    """

    pattern: Literal["predator_prey", "competition", "mutualism", "mixture"] = "predator_prey"


@dataclass(frozen=True, kw_only=True)
class Compartments(Parameters):
    """Equal groups of competitors, at the same overall connectance.

    Fields:
        compartments: The number of groups. It must divide the number of species.
        between: The expected share of the links that join two groups.
    """

    compartments: Count = 3
    between: Annotated[Probability, About(label="share of links between compartments")] = 0.0


@dataclass(frozen=True, kw_only=True)
class Strengths(Parameters):
    """The distribution of Wilmers' interaction strengths.

    Fields:
        distribution: Its shape. `beta` is a basin, Beta(½, ½), so most links are strong.
    """

    distribution: Literal["normal", "uniform", "beta"] = "normal"

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        """Strengths of this `shape` from `rng`, with mean 0 and SD 1."""
        if self.distribution == "normal":
            return rng.standard_normal(shape)
        if self.distribution == "uniform":
            return rng.uniform(-np.sqrt(3), np.sqrt(3), shape)
        return np.sqrt(8) * (rng.beta(0.5, 0.5, shape) - 0.5)

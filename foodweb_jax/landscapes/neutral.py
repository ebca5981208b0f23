"""Landscapes whose cells are independent (Keitt and Johnson 1995, section 2.2)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from foodweb_jax.descriptions import Parameters
from foodweb_jax.landscapes.landscape import Height, Width, highest_share
from foodweb_jax.parameters import (
    About,
    ParameterError,
    Probability,
    Range,
    Share,
)


@dataclass(frozen=True, kw_only=True)
class Uniform(Parameters):
    """A landscape in which every cell is habitat."""

    height: Height = 100
    width: Width = 100

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Booleans of shape (height, width), true on habitat, drawn with this `rng`."""
        return np.ones((self.height, self.width), bool)


@dataclass(frozen=True, kw_only=True)
class Percolation(Parameters):
    """A landscape whose cells are habitat by chance. It spans the lattice above p = 0.5927.

    Fields:
        p: The probability that a cell is habitat.
    """

    p: Annotated[Probability, About(label="probability that a cell is habitat")] = 0.5
    height: Height = 100
    width: Width = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.p == 0:
            raise ParameterError("p", self.p, "leaves no habitat; it must be above 0")

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Booleans of shape (height, width), true on habitat, drawn with this `rng`."""
        return rng.random((self.height, self.width)) < self.p


@dataclass(frozen=True, kw_only=True)
class Gradient(Parameters):
    """A landscape in which the probability of habitat falls from left to right.

    Fields:
        gamma: The fall in that probability over the whole width.
    """

    gamma: Annotated[float, Range(0), About("γ", label="steepness of the gradient")] = 1.0
    height: Height = 100
    width: Width = 100

    def probability(self) -> np.ndarray:
        """The probability of habitat at the centre of each column."""
        x = (np.arange(self.width) + 0.5) / self.width
        return np.clip(0.5 + self.gamma * (0.5 - x), 0, 1)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Booleans of shape (height, width), true on habitat, drawn with this `rng`."""
        return rng.random((self.height, self.width)) < self.probability()


@dataclass(frozen=True, kw_only=True)
class Scattered(Parameters):
    """A landscape with an exact share of habitat, at random: `Percolation` with a fixed area.

    Fields:
        share: The exact share of habitat.
    """

    share: Annotated[Share, About(label="share of the land that is habitat")] = 0.5
    height: Height = 100
    width: Width = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        if round(self.share * self.height * self.width) == 0:
            raise ParameterError("share", self.share, "leaves no cell of habitat; raise it")

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Booleans of shape (height, width), true on habitat, drawn with this `rng`."""
        return highest_share(np.zeros((self.height, self.width)), self.share, rng)

"""Landscapes whose cells are independent (Keitt and Johnson 1995, section 2.2)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from foodweb_jax.landscapes.landscape import Side, highest_share
from foodweb_jax.parameters import ParameterError, Probability, Range, Share, check_fields


@dataclass(frozen=True, kw_only=True)
class Uniform:
    """Every cell is habitat."""

    height: Side = 100
    width: Side = 100

    def __post_init__(self) -> None:
        check_fields(self)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return np.ones((self.height, self.width), bool)


@dataclass(frozen=True, kw_only=True)
class Percolation:
    """Each cell is habitat with probability `p`. Habitat spans the lattice above p = 0.5927."""

    p: Probability = 0.5
    height: Side = 100
    width: Side = 100

    def __post_init__(self) -> None:
        check_fields(self)
        if self.p == 0:
            raise ParameterError("p", self.p, "leaves no habitat; it must be above 0")

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return rng.random((self.height, self.width)) < self.p


@dataclass(frozen=True, kw_only=True)
class Gradient:
    """The probability of habitat falls from left to right, by `gamma` over the lattice's width."""

    gamma: Annotated[float, Range(0)] = 1.0
    height: Side = 100
    width: Side = 100

    def __post_init__(self) -> None:
        check_fields(self)

    def probability(self) -> np.ndarray:
        """The probability of habitat at the centre of each column."""
        x = (np.arange(self.width) + 0.5) / self.width
        return np.clip(0.5 + self.gamma * (0.5 - x), 0, 1)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return rng.random((self.height, self.width)) < self.probability()


@dataclass(frozen=True, kw_only=True)
class Scattered:
    """Exactly this `share` of the cells is habitat, at random: `Percolation` with a fixed area."""

    share: Share = 0.5
    height: Side = 100
    width: Side = 100

    def __post_init__(self) -> None:
        check_fields(self)
        if round(self.share * self.height * self.width) == 0:
            raise ParameterError("share", self.share, "leaves no cell of habitat; raise it")

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return highest_share(np.zeros((self.height, self.width)), self.share, rng)

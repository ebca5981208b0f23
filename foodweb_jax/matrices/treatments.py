"""The treatments of the eigenvalue models."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from foodweb_jax.parameters import Count, Probability, check_fields


@dataclass(frozen=True, kw_only=True)
class RandomLinks:
    """Each entry of the matrix is a link independently of the others."""


@dataclass(frozen=True, kw_only=True)
class Signs:
    """May's linked pairs, of the signs (+, −), (−, −), (+, +), or either of the last two."""

    pattern: Literal["predator_prey", "competition", "mutualism", "mixture"] = "predator_prey"

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, kw_only=True)
class Compartments:
    """Equal groups of competitors. The expected share `between` of the links joins two groups."""

    compartments: Count = 3
    between: Probability = 0.0

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, kw_only=True)
class Strengths:
    """The distribution of Wilmers' interaction strengths. `beta` is basin-shaped: Beta(½, ½)."""

    distribution: Literal["normal", "uniform", "beta"] = "normal"

    def __post_init__(self) -> None:
        check_fields(self)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        """Strengths with mean 0 and SD 1."""
        if self.distribution == "normal":
            return rng.standard_normal(shape)
        if self.distribution == "uniform":
            return rng.uniform(-np.sqrt(3), np.sqrt(3), shape)
        return np.sqrt(8) * (rng.beta(0.5, 0.5, shape) - 0.5)

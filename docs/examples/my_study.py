"""A landscape and a lattice rule from outside the package."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from foodweb_jax import Range, Role, check_fields
from foodweb_jax.lattice import Outcomes, simulate


@dataclass(frozen=True)
class Stripes:
    """Bands of habitat, with one row of barrier between them."""

    band: Annotated[int, Range(1)] = 10
    height: Annotated[int, Range(1)] = 100
    width: Annotated[int, Range(1)] = 100

    def __post_init__(self) -> None:
        check_fields(self)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        rows = np.arange(self.height) % (self.band + 1) < self.band
        return np.repeat(rows[:, None], self.width, axis=1)


@dataclass(frozen=True)
class RockPaperScissors:
    """Each of three species takes the cells of the next."""

    takeover: Annotated[float, Range(0, 1)] = 1.0
    iterations: Annotated[int, Range(1), Role.OBSERVATION] = 500
    species = 3
    run = simulate

    def __post_init__(self) -> None:
        check_fields(self)

    def populate(
        self, rng: np.random.Generator, habitat: np.ndarray
    ) -> tuple[np.ndarray, Outcomes]:
        move = np.zeros((4, 4))  # [actor, occupant], where 0 is an empty cell
        move[1, 2] = move[2, 3] = move[3, 1] = self.takeover
        rule = Outcomes.from_probabilities(move=move, breed=1, death=0, death_if_blocked=0)
        return rng.integers(1, 4, habitat.shape), rule

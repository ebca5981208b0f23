"""The treatments of the lattice models."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from foodweb_jax.lattice.draws import threshold
from foodweb_jax.lattice.movement import Jumps, Steps
from foodweb_jax.parameters import Probability, Range, check_fields


@dataclass(frozen=True, kw_only=True)
class Dispersal:
    """Moves to a neighbour, of which a share go to any cell instead, and background mortality.

    Keitt's (1997) treatments, as (mortality, global_moves): global (0, 1), local (0, 0),
    mortality (0.05, 0) and dispersal (0.05, 0.05).
    """

    mortality: Probability = 0.0
    global_moves: Probability = 0.0

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def neighbours_only(self) -> bool:
        return self.global_moves == 0

    def movement(self, area: np.ndarray | None = None) -> Steps:
        return Steps(threshold(self.global_moves), area)


@dataclass(frozen=True, kw_only=True)
class Jump:
    """Every move goes `distance` cells in a random direction (Keitt and Johnson 1995)."""

    distance: Annotated[float, Range(1, 32_000)] = 2.0
    neighbours_only = False

    def __post_init__(self) -> None:
        check_fields(self)

    def movement(self, area: np.ndarray | None = None) -> Jumps:
        return Jumps.of_length(self.distance)

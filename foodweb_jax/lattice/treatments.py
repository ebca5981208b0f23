"""The treatments of the lattice models."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice.draws import threshold
from foodweb_jax.lattice.movement import Jumps, Steps
from foodweb_jax.parameters import Range, check_fields


@dataclass(frozen=True, kw_only=True)
class Jump:
    """Every move goes `distance` cells in a random direction (Keitt and Johnson 1995)."""

    distance: Annotated[float, Range(1, 32_000)] = 2.0
    neighbours_only = False

    def __post_init__(self) -> None:
        check_fields(self)


def movement(treatment: Dispersal | Jump, area: np.ndarray | None = None) -> Steps | Jumps:
    if isinstance(treatment, Jump):
        return Jumps.of_length(treatment.distance)
    return Steps(threshold(treatment.global_moves), area)

"""The treatments of the lattice models."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from foodweb_jax.descriptions import Parameters
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice.draws import threshold
from foodweb_jax.lattice.movement import Jumps, Steps
from foodweb_jax.parameters import About, Range


@dataclass(frozen=True, kw_only=True)
class Jump(Parameters):
    """Moves of one length, in a random direction (Keitt and Johnson 1995).

    Fields:
        distance: The length of every move.
    """

    distance: Annotated[float, Range(1, 32_000), About(unit="cells")] = 2.0
    neighbours_only = False


def movement(treatment: Dispersal | Jump, area: np.ndarray | None = None) -> Steps | Jumps:
    if isinstance(treatment, Jump):
        return Jumps.of_length(treatment.distance)
    return Steps(threshold(treatment.global_moves), area)

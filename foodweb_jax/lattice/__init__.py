"""Individual-based models on a lattice, and the engine that they share."""

from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice.board import EMPTY, wall_code
from foodweb_jax.lattice.custom import simulate
from foodweb_jax.lattice.draws import LUCK_RANGE
from foodweb_jax.lattice.keitt95 import Keitt95
from foodweb_jax.lattice.keitt95_kinetics import Keitt95Kinetics
from foodweb_jax.lattice.keitt95_phase import Keitt95Phase
from foodweb_jax.lattice.keitt97 import Keitt97
from foodweb_jax.lattice.rule import Outcomes
from foodweb_jax.lattice.treatments import Jump

__all__ = [
    "EMPTY",
    "LUCK_RANGE",
    "Dispersal",
    "Jump",
    "Keitt95",
    "Keitt95Kinetics",
    "Keitt95Phase",
    "Keitt97",
    "Outcomes",
    "simulate",
    "wall_code",
]

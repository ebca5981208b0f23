"""Individual-based models on a lattice, and the engine that they share."""

from foodweb_jax.lattice.keitt97 import Keitt97
from foodweb_jax.lattice.treatments import Dispersal

__all__ = ["Dispersal", "Keitt97"]

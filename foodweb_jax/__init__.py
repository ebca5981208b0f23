"""Food web models: parameters and a seed in, an xarray Dataset out."""

from foodweb_jax.landscapes import FBM, Gradient, Percolation, Uniform
from foodweb_jax.lattice import Dispersal, Jump, Keitt95, Keitt95Kinetics, Keitt95Phase, Keitt97
from foodweb_jax.parameters import ParameterError
from foodweb_jax.webs import RandomWeb

__all__ = [
    "FBM",
    "Dispersal",
    "Gradient",
    "Jump",
    "Keitt95",
    "Keitt95Kinetics",
    "Keitt95Phase",
    "Keitt97",
    "ParameterError",
    "Percolation",
    "RandomWeb",
    "Uniform",
]

"""Habitat masks: which cells of a lattice can be occupied."""

from foodweb_jax.landscapes.fbm import FBM
from foodweb_jax.landscapes.landscape import Landscape
from foodweb_jax.landscapes.neutral import Gradient, Percolation, Uniform

__all__ = ["FBM", "Gradient", "Landscape", "Percolation", "Uniform"]

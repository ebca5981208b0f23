"""Biomass dynamics: the bioenergetic model and Lotka-Volterra communities."""

from foodweb_jax.dynamics.bioenergetic import Bioenergetic
from foodweb_jax.dynamics.lotka_volterra import LotkaVolterra

__all__ = ["Bioenergetic", "LotkaVolterra"]

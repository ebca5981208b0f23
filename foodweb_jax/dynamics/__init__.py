"""Biomass dynamics: the bioenergetic model and Lotka-Volterra communities."""

from foodweb_jax.dynamics.bioenergetic import Bioenergetic
from foodweb_jax.dynamics.lotka_volterra import LotkaVolterra
from foodweb_jax.dynamics.trophic_model import TrophicModel

__all__ = ["Bioenergetic", "LotkaVolterra", "TrophicModel"]

"""Webworld: the deterministic parent model, and Powell and Boland's individual-based variants."""

from foodweb_jax.webworld.dynamics import Webworld
from foodweb_jax.webworld.evolution import WebworldEvolution
from foodweb_jax.webworld.island import WebworldIsland
from foodweb_jax.webworld.reduction import WebworldReduction
from foodweb_jax.webworld.treatments import Variant

__all__ = ["Variant", "Webworld", "WebworldEvolution", "WebworldIsland", "WebworldReduction"]

"""What a web's links alone can tell."""

from foodweb_jax.topology.robustness import Robustness

__all__ = ["Robustness"]

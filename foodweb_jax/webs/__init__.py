"""Who interacts with whom. A web gives the links, and the model their strengths."""

from foodweb_jax.webs.random import RandomWeb

__all__ = ["RandomWeb"]

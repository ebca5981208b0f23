"""Random keys, under the name by which earlier releases' programs import them."""

from foodweb_jax.engine.randomness import generator, jax_key, replicate_keys

__all__ = ["generator", "jax_key", "replicate_keys"]

# A food chain: each species eats the one before it.
_target_: foodweb_jax.Chain

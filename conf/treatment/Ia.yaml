# Webworld: all follow the ESS, and all can be eaten.
_target_: foodweb_jax.Variant
variant: Ia

# Webworld: all follow the ESS, and the sated are safe.
_target_: foodweb_jax.Variant
variant: Ib

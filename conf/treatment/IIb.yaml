# Webworld: each keeps one prey for life, and the sated are safe.
_target_: foodweb_jax.Variant
variant: IIb

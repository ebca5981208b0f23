# Webworld: each keeps one prey for life, and all can be eaten.
_target_: foodweb_jax.Variant
variant: IIa

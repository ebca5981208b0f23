# Webworld: the deterministic parent model.
_target_: foodweb_jax.Variant
variant: parent

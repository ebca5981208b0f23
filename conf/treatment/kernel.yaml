# metacommunity: colonists fall off exponentially with distance.
_target_: foodweb_jax.Kernel
distance: 1.0 # in cells: one number, a list, or a column of traits

# may72: competitive and mutualistic pairs, evenly mixed.
_target_: foodweb_jax.Signs
pattern: mixture

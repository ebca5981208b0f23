# may72: pairs with the signs (+, +).
_target_: foodweb_jax.Signs
pattern: mutualism

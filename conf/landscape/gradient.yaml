# The probability of habitat falls from left to right.
_target_: foodweb_jax.Gradient
gamma: 1.0
height: 100
width: 100

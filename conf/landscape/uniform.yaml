# Every cell is habitat.
_target_: foodweb_jax.Uniform
height: 100
width: 100

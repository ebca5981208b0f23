# An exact share of habitat, in cells at random.
_target_: foodweb_jax.Scattered
share: 0.5
height: 100
width: 100

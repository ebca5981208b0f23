# Fractal patches, from a fractional Brownian surface.
_target_: foodweb_jax.FBM
hurst: 0.5
share: null
height: 100
width: 100

# Fractal patches, from a fractional Brownian surface.
_target_: foodweb_jax.FBM
hurst: 0.5 # 0 is fragmented and 1 is clumped
share: null # an exact share of habitat; null: the cells at or above the mean
height: 100
width: 100

# An exact share of habitat, in a few large fractal patches.
defaults:
  - fbm
  - _self_

hurst: 0.8
share: 0.5

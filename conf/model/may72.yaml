# May 1972: the stability of random community matrices.
defaults:
  - _self_
  - override /treatment@_global_.treatment: random
  - override /web@_global_.web: random

_target_: foodweb_jax.May72
species: 50
connectance: 0.2
strength: 0.3
record_spectrum: false

# Keitt and Johnson 1995: reaction orders. Use a large lattice.
defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: local

_target_: foodweb_jax.Keitt95Kinetics
density: 0.0001
predator_mortality: 0.1
prey_reproduction: 1.0
predator_reproduction: 1.0
like_meeting: nothing
iterations: 20
scheduler: auto

# Keitt and Johnson 1995: predators and prey on a lattice.
defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: local

_target_: foodweb_jax.Keitt95
prey: 0.3
predators: 0.1
predator_mortality: 0.1
prey_reproduction: 1.0
predator_reproduction: 1.0
like_meeting: nothing
iterations: 1000
record_every: null
frame_every: null
scheduler: auto

# Keitt and Johnson 1995: predators and prey on a lattice.
defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: local

_target_: foodweb_jax.Keitt95
prey: 0.3 # the starting shares of the habitat
predators: 0.1
predator_mortality: 0.1 # in an iteration without prey
prey_reproduction: 1.0 # the probability of an offspring on moving to an empty cell
predator_reproduction: 1.0 # the probability of an offspring on eating
like_meeting: nothing # on meeting its own kind: nothing, or one_lost
iterations: 1000
record_every: null # for the cross-correlation; null: at most 100 intervals
frame_every: null # null: keep the final lattice only
scheduler: auto

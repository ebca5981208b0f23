# Keitt and Johnson 1995: reaction orders. Use a large lattice.
defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: local

_target_: foodweb_jax.Keitt95Kinetics
density: 0.0001 # the starting share of the habitat
predator_mortality: 0.1 # in an iteration without prey
prey_reproduction: 1.0 # the probability of an offspring on moving to an empty cell
predator_reproduction: 1.0 # the probability of an offspring on eating
like_meeting: nothing # on meeting its own kind: nothing, or one_lost
iterations: 20
scheduler: auto

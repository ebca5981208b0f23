# Keitt and Johnson 1995: the phase plane, from many starting points.
defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: local

_target_: foodweb_jax.Keitt95Phase
starts: 10000
times: [1, 10, 100, 1000]
bins: 20 # along each side of the vector field
predator_mortality: 0.1 # in an iteration without prey
prey_reproduction: 1.0 # the probability of an offspring on moving to an empty cell
predator_reproduction: 1.0 # the probability of an offspring on eating
like_meeting: nothing # on meeting its own kind: nothing, or one_lost
scheduler: auto

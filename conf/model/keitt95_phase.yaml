# Keitt and Johnson 1995: the phase plane, from many starting points.
defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: local

_target_: foodweb_jax.Keitt95Phase
starts: 10000
times: [1, 10, 100, 1000]
bins: 20
predator_mortality: 0.1
prey_reproduction: 1.0
predator_reproduction: 1.0
like_meeting: nothing
scheduler: auto

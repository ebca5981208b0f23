# Wilmers et al. 2002: assembly under a stability condition.
defaults:
  - _self_
  - override /treatment@_global_.treatment: normal

_target_: foodweb_jax.Wilmers02
connectance: 0.05
strength: 0.4
iterations: 20000
burn_in: null

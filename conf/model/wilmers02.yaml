# Wilmers et al. 2002: assembly under a stability condition.
defaults:
  - _self_
  - override /treatment@_global_.treatment: normal

_target_: foodweb_jax.Wilmers02
connectance: 0.05
strength: 0.4 # σ
iterations: 20000
burn_in: null # steps left out of the measures; null: a tenth, at most 10,000

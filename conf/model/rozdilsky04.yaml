# Rozdilsky et al. 2004: competitors at random or in compartments.
defaults:
  - _self_
  - override /treatment@_global_.treatment: random
  - override /web@_global_.web: random

_target_: foodweb_jax.Rozdilsky04
species: 12
connectance: 0.1
strength: 0.4 # γ
strength_noise: 0.0 # each link is uniform on γ ± this
growth_rate: 0.5 # r
process_noise: 0.01 # σ
simulated_steps: null # of Eq. 6, for a simulated CV beside the stationary one

# Rozdilsky et al. 2004: competitors at random or in compartments.
defaults:
  - _self_
  - override /treatment@_global_.treatment: random
  - override /web@_global_.web: random

_target_: foodweb_jax.Rozdilsky04
species: 12
connectance: 0.1
strength: 0.4
strength_noise: 0.0
growth_rate: 0.5
process_noise: 0.01
simulated_steps: null

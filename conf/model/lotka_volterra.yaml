# Lotka-Volterra dynamics of a random community, or of your own signed matrix.
defaults:
  - _self_
  - override /web@_global_.web: random

_target_: foodweb_jax.LotkaVolterra
species: 100
mean: -1.0 # μ: a coefficient's mean is μ/S
strength: 1.0 # σ: its variance is σ²/S
correlation: 0.0 # γ: between the two coefficients of a pair
growth_rate: 1.0 # one number, a list, or a column of traits
initial_biomass: null # likewise; null is uniform on 0.05 to 1
duration: 500.0
threshold: 1.0e-6 # a species dies on reaching this biomass
record_every: null # null: at most 100 intervals
tolerance: 1.0e-6 # of the solver, relative
max_steps: 1000000

# @package _global_
# Rozdilsky et al. 2004: with noise on the strengths.
# Cost: seconds
defaults:
  - override /model: rozdilsky04

analysis: rozdilsky04_noise
model:
  connectance: 0.2

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.strength_noise: 0.0,0.1,0.2,0.3
      model.species: 6,12,18
      treatment: random,compartments

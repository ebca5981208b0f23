# @package _global_
# Rozdilsky et al. 2004, Fig. 4: the CV of biomass.
# Cost: about a minute
defaults:
  - override /model: rozdilsky04

analysis: rozdilsky04_biomass
model:
  strength: 0.6
  simulated_steps: 50

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.species: 6,9,12,15,18
      treatment: random,compartments

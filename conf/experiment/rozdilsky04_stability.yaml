# @package _global_
# Rozdilsky et al. 2004, Figs. 1 to 3: stability and reactivity.
# Cost: about a minute
defaults:
  - override /model: rozdilsky04

analysis: rozdilsky04_stability

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.strength: 0.4,0.6
      model.connectance: 0.1,0.2
      model.species: 6,9,12,15,18,21,24,27,30
      treatment: random,compartments

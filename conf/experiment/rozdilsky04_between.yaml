# @package _global_
# Rozdilsky et al. 2004: with links between the compartments.
# Cost: seconds
defaults:
  - override /model: rozdilsky04
  - override /treatment: compartments

analysis: rozdilsky04_between
model:
  connectance: 0.2

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.species: 12,18
      treatment.between: 0.0,0.05,0.1,0.2,0.4,0.7

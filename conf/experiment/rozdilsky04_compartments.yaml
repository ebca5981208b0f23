# @package _global_
# Rozdilsky et al. 2004: the effect of the number of compartments.
# Cost: seconds
defaults:
  - override /model: rozdilsky04
  - override /treatment: compartments

analysis: rozdilsky04_compartments
model:
  species: 24

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment.compartments: 1,2,3,4,6

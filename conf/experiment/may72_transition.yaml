# @package _global_
# May 1972: the loss of stability, for several sizes.
# Cost: about a minute
defaults:
  - override /model: may72

analysis: may72_transition
model:
  connectance: 0.25
replicates: 300

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.species: 25,50,100
      model.strength: range(0.14,0.57,0.02)

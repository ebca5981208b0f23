# @package _global_
# Keitt and Johnson 1995: how the orders depend on what the paper leaves open.
# Cost: about a minute
defaults:
  - override /model: keitt95_kinetics
  - override /landscape: percolation

analysis: keitt95_fit
landscape:
  height: 1000
  width: 1000
replicates: 4

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.like_meeting: nothing,one_lost
      model.density: 0.00001,0.0001,0.001,0.01
      landscape.p: 0.5,1.0

# @package _global_
# Keitt and Johnson 1995, Fig. 8: reaction orders against jump distance.
# Cost: about a minute
defaults:
  - override /model: keitt95_kinetics
  - override /treatment: jump

analysis: keitt95_jump
landscape:
  height: 1000
  width: 1000

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment.distance: 1,2,3,4,5,6,7,8,9,10

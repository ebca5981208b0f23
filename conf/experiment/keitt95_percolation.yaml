# @package _global_
# Keitt and Johnson 1995, Fig. 5: reaction orders against p.
# Cost: about a minute
defaults:
  - override /model: keitt95_kinetics
  - override /landscape: percolation

analysis: keitt95_percolation
landscape:
  height: 1000
  width: 1000

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      landscape.p: 0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0

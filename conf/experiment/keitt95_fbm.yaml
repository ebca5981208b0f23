# @package _global_
# Keitt and Johnson 1995, Figs. 2 and 7: reaction orders against H.
# Cost: seconds
defaults:
  - override /model: keitt95_kinetics
  - override /landscape: fbm

analysis: keitt95_fbm
landscape:
  height: 1000
  width: 1000

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      landscape.hurst: 0.0,0.25,0.5,0.75,1.0

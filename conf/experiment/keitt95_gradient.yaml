# @package _global_
# Keitt and Johnson 1995, Figs. 1 and 6: reaction orders against the gradient.
# Cost: about a minute
defaults:
  - override /model: keitt95_kinetics
  - override /landscape: gradient

analysis: keitt95_gradient
landscape:
  height: 1000
  width: 1000

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      landscape.gamma: 0.01,0.02,0.05,0.14,0.37,1.0,2.72,7.39,20.09,54.6

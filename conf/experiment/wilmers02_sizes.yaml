# @package _global_
# Wilmers et al. 2002, Figs. 1, 2 and 4: sizes, spectra and cascades.
# Cost: an hour or more
defaults:
  - override /model: wilmers02

analysis: wilmers02_sizes
model:
  iterations: 1000000

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.strength: 0.3,0.4,0.55

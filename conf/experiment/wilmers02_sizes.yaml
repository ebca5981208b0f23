# @package _global_
# Wilmers et al. 2002, Figs. 1, 2 and 4: sizes, spectra and cascades.
# Cost: about 20 minutes
defaults:
  - override /model: wilmers02

analysis: wilmers02_sizes
# The paper runs one chain at each point, for 500,000 to 1,000,000 steps.
model:
  iterations: 1000000
replicates: 1

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.strength: 0.3,0.4,0.55

# @package _global_
# Wilmers et al. 2002, Fig. 3: resistance and resilience.
# Cost: about 10 minutes
defaults:
  - override /model: wilmers02

analysis: wilmers02_resistance
# The paper runs one chain at each point, for 500,000 to 1,000,000 steps.
model:
  iterations: 500000
replicates: 1

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.connectance: 0.05,0.1,0.15
      model.strength: 0.3,0.4,0.55

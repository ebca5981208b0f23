# @package _global_
# The share of a random community that survives, against the closed form.
# Cost: about a minute
defaults:
  - override /model: lotka_volterra

analysis: lotka_volterra_survival
replicates: 12
model:
  species: 300

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.correlation: -1,0,1
      model.strength: 0.25,0.5,1,1.25

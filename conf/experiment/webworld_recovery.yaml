# @package _global_
# Powell and Boland 2008, Figs. 1 and 2: the parent is recovered as Ω grows.
# Cost: about a minute
defaults:
  - override /model: webworld

analysis: webworld_recovery
model:
  step: 0.02 # since extinctions are counted
  ess_sweeps: 3
replicates: 100

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.omega: 10,30,100,300,1000,3000,10000,30000

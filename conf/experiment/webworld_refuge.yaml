# @package _global_
# Powell and Boland 2008, Table III: the refuge for the sated.
# Cost: about a minute
defaults:
  - override /model: webworld

analysis: webworld_refuge
model:
  omega: 10.0
  step: 0.02 # since runs with an extinction are left out
  ess_sweeps: 3
replicates: 200

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: IIa,Ib,IIb

# @package _global_
# Powell and Boland 2008, Table III: the refuge for the sated.
# Cost: about a minute
defaults:
  - override /model: webworld

analysis: webworld_refuge
model:
  omega: 30.0
replicates: 200

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: IIa,Ib,IIb

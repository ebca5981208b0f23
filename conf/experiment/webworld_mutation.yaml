# @package _global_
# Powell and Boland 2008, Fig. 10: populations against μ.
# Cost: about a minute
defaults:
  - override /model: webworld

analysis: webworld_mutation
model:
  omega: 50.0
replicates: 200

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: IIb,Ib
      model.mutation: 0.01,0.03,0.1,0.3,1.0

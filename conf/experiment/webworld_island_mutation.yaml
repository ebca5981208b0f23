# @package _global_
# Powell and Boland 2008, Fig. 4: islands against μ.
# Cost: about 5 minutes
defaults:
  - override /model: webworld_island

analysis: webworld_island_mutation
# The paper gives no rate of arrival, but separates its time scales. So arrivals are slow.
model:
  immigration_rate: 0.5
replicates: 100

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: IIb,Ib
      model.mutation: 0.01,0.03,0.1,0.3,1.0

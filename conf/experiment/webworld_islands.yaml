# @package _global_
# Powell and Boland 2008, Figs. 3, 9 and 11: islands against resources.
# Cost: about 25 minutes
defaults:
  - override /model: webworld_island

analysis: webworld_islands
# The paper gives no rate of arrival, but separates its time scales. So arrivals are slow.
model:
  immigration_rate: 0.5
replicates: 100

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.resources: 100,200,300,1000,2000,3000,10000,30000,100000
      treatment: parent,IIb,IIa,Ib

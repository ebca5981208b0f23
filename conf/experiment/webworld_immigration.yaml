# @package _global_
# Webworld: how much the immigrants' number and rate matter.
# Cost: about 5 minutes
defaults:
  - override /model: webworld_island

analysis: webworld_immigration
replicates: 16

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.founders: 1,10
      model.immigration_rate: 0.1,0.5,2,5
      model.resources: 300,1000,3000,10000
      treatment: parent,IIb

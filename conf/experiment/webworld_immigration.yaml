# @package _global_
# Webworld: how much the immigrants' number and rate matter.
# Cost: tens of minutes
defaults:
  - override /model: webworld_island

analysis: webworld_immigration
replicates: 100

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.founders: 1,10
      model.immigration_rate: 2,5,20

# @package _global_
# Powell and Boland 2008, Figs. 6 to 8 and Table II: fluctuations.
# Cost: about a minute
defaults:
  - override /model: webworld

analysis: webworld_fluctuations
replicates: 100

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.community: island_a,island_b
      model.omega: 10,30,100,300

# @package _global_
# Keitt's Fig. 8 again, with ever fewer global moves than his 5%.
# Cost: a few minutes
defaults:
  - override /model: keitt97
  - override /landscape: percolation

analysis: keitt97_global_moves
replicates: 4
model:
  record_abundance: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment.global_moves: 0,0.0005,0.0025,0.005,0.05
      model.connectance: 0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0
      landscape.p: 0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0

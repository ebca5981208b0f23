# @package _global_
# Keitt 1997, Figs. 1 and 5 to 7, Tables 2 and 3: uniform lattices.
# Cost: about 10 minutes
defaults:
  - override /model: keitt97

analysis: keitt97_homogeneous
model:
  record_abundance: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: global,local,mortality
      model.connectance: 0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0
      model.strength: 0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0

# @package _global_
# Keitt 1997, Figs. 3 and 9, and Eq. 9: fractal lattices.
# Cost: a few minutes
defaults:
  - override /model: keitt97
  - override /landscape: fbm

analysis: keitt97_fbm
model:
  record_abundance: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.connectance: 0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0
      landscape.hurst: 0.0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0

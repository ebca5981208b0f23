# @package _global_
# Keitt's closing question: does space help in cascade and niche webs?
# Cost: about a minute
defaults:
  - override /model: keitt97
  - override /treatment: local

analysis: keitt97_structured
model:
  record_abundance: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      web: random,cascade,niche
      treatment.mortality: 0.0,0.05
      treatment.global_moves: 0.0,1.0
      model.connectance: 0.05,0.15,0.3

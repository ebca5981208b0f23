# @package _global_
# Keitt and Johnson 1995: the cross-correlation as a third axis of the attractor.
# Cost: seconds
defaults:
  - override /model: keitt95

analysis: keitt95_correlation
model:
  iterations: 300
  record_every: 1

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: local,global

# @package _global_
# Keitt and Johnson 1995, Figs. 9 and 10: phase planes.
# Cost: about 15 minutes
defaults:
  - override /model: keitt95_phase

analysis: keitt95_phase

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: local,global

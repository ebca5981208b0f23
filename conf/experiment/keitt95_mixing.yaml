# @package _global_
# Keitt and Johnson 1995: reaction orders under local and global movement.
# Cost: seconds
defaults:
  - override /model: keitt95_kinetics

analysis: keitt95_mixing
landscape:
  height: 1000
  width: 1000

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: local,global

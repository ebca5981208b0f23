# @package _global_
# Keitt 1997, Fig. 4: spatial patterns, with an animation.
# Cost: seconds
defaults:
  - override /model: keitt97
  - override /treatment: local

analysis: keitt97_patterns
replicates: 40
model:
  connectance: 0.5
  iterations: 2000
  frame_every: 10
  record_web: true

# @package _global_
# Keitt and Johnson 1995, Fig. 3: travelling waves, with an animation.
# Cost: seconds
defaults:
  - override /model: keitt95

analysis: keitt95_waves
model:
  predator_mortality: 0.05
  iterations: 500
  frame_every: 1
replicates: 5

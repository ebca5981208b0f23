# @package _global_
# Keitt and Johnson 1995, Fig. 3: travelling waves, with an animation.
# Cost: about a minute
defaults:
  - override /model: keitt95

analysis: keitt95_waves
model:
  predator_mortality: 0.05
  iterations: 500
  record_every: 1
  frame_every: 5
replicates: 40

hydra:
  mode: MULTIRUN
  sweeper:
    params: # The paper gives no start. 0.1 and 0.3 are near the attractor; 0.3 and 0.1 the default.
      model.prey: 0.1,0.3
      model.predators: 0.3,0.1

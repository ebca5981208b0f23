# @package _global_
# Persistence against the ratio of a consumer's mass to its prey's.
# Cost: seconds
defaults:
  - override /model: bioenergetic

analysis: bioenergetic_body_mass
replicates: 200
model:
  species: 30
  record_web: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.mass_ratio: 0.01,0.1,1,10,100,1000,10000

# @package _global_
# The bifurcation diagram of McCann and Yodzis's chain, as its producer is enriched.
# Cost: seconds
defaults:
  - override /model: bioenergetic
  - override /web: chain

analysis: bioenergetic_enrichment
replicates: 1
model:
  species: 3
  hill: 1
  efficiency: 1
  metabolism: [0, 0.4, 0.08]
  max_consumption: [0, 2.009, 2.876]
  half_saturation: [0, 0.16129, 0.5]
  initial_biomass: [0.55, 0.35, 0.8]
  duration: 20000
  record_every: 0.5

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.carrying_capacity: 0.6,0.65,0.7,0.75,0.8,0.81,0.82,0.83,0.84,0.85,0.86,0.87,0.88,0.89,0.9,0.91,0.92,0.93,0.94,0.95,0.96,0.97,0.98,0.99,1,1.01,1.02

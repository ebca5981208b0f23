# @package _global_
# Each species' secondary extinctions by topology, by biomass dynamics and on a landscape.
# Cost: about a minute
defaults:
  - override /model: robustness
  - override /perturbation: removal

analysis: keystones
replicates: 10
paired: true # so that the three models draw the same webs
each_model:
  bioenergetic:
    burn_in: true # so that only species that last are removed
    record_web: false
  metacommunity:
    record_web: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: robustness,bioenergetic,metacommunity
      perturbation.species: each

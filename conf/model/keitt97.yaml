# Keitt 1997: how many species of a food web coexist on a lattice.
defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: dispersal
  - override /web@_global_.web: random

_target_: foodweb_jax.Keitt97
species: 254
connectance: 0.3 # C: the probability that a coefficient is not zero
strength: 1.0 # P: the mean square of the coefficients that are not zero
distribution: sign # of their sizes: sign (all √P), normal or uniform
paired_links: false # whether a link sets both a_ij and a_ji
reproduction: 1.0 # the probability of leaving a copy on moving to an empty cell
iterations: 5000
record_every: null # null: at most 100 intervals
record_abundance: true
record_web: false
record_structure: null # of the surviving web; null: unless web=random
frame_every: null # null: keep the final lattice only
scheduler: auto # auto, serial or subsweeps; the result is the same

# Keitt 1997: how many species of a food web coexist on a lattice.
defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: dispersal
  - override /web@_global_.web: random

_target_: foodweb_jax.Keitt97
species: 254
connectance: 0.3
strength: 1.0
distribution: sign
paired_links: false
reproduction: 1.0
iterations: 5000
record_every: null
record_abundance: true
record_web: false
record_structure: null
frame_every: null
scheduler: auto

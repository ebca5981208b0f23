# Webworld's parent model: a food web grows by speciation.
defaults:
  - _self_
  - override /treatment@_global_.treatment: parent

_target_: foodweb_jax.WebworldEvolution
resources: 100000.0
competition: 0.5
events: 5000

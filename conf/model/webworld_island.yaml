# Powell and Boland 2008: islands assembled by immigration.
defaults:
  - _self_
  - override /treatment@_global_.treatment: IIb

_target_: foodweb_jax.WebworldIsland
community: mainland
community_replicate: 0 # of a result file
resources: 10000.0
immigrants: 600 # arrivals in all
# The parent does not use the rest.
founders: 1 # individuals in an arrival
immigration_rate: 5.0 # arrivals in a unit of time
settling: 10.0 # the time without arrivals at the end
step: 0.02
ess_sweeps: 3
mutation: 0.1 # μ, in variant II

# Powell and Boland 2008: islands assembled by immigration.
defaults:
  - _self_
  - override /treatment@_global_.treatment: IIb

_target_: foodweb_jax.WebworldIsland
community: mainland
community_replicate: 0
resources: 10000.0
immigrants: 600
founders: 1
immigration_rate: 5.0
settling: 10.0
step: 0.02
ess_sweeps: 3
mutation: 0.1

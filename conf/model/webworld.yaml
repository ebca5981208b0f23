# Powell and Boland 2008: one community's population dynamics.
defaults:
  - _self_
  - override /treatment@_global_.treatment: IIb

_target_: foodweb_jax.Webworld
community: island_a
community_replicate: 0
omega: 300.0
duration: 100.0
method: leap
step: 0.05
ess_sweeps: 12
mutation: 0.1
disturbance: 0.0
record_every: null

# Powell and Boland 2008: species are lost as resources shrink.
defaults:
  - _self_
  - override /treatment@_global_.treatment: IIb

_target_: foodweb_jax.WebworldReduction
community: mainland
community_replicate: 0
rate: 0.08
final_resources: 10.0
step: 0.02
ess_sweeps: 3
mutation: 0.1

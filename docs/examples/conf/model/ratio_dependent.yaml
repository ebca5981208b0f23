defaults:
  - _self_
  - override /treatment@_global_.treatment: kernel
  - override /web@_global_.web: niche

_target_: my_equations.RatioDependent

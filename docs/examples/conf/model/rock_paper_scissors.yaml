defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: local

_target_: my_study.RockPaperScissors

# @package _global_
# How far must the ponds' species disperse?
defaults:
  - override /model: metacommunity
  - override /web: file
  - override /landscape: file
  - override /treatment: kernel

web:
  path: pond.csv
landscape:
  path: ponds.asc
model:
  extinction: 0.08
replicates: 20

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment.distance: 0.5,1,2,4

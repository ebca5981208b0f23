# @package _global_
# Richness and chain length against the share of habitat, scattered or clumped.
# Cost: a few minutes
defaults:
  - override /model: metacommunity
  - override /landscape: scattered

analysis: metacommunity_fragmentation
replicates: 40
model:
  record_web: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      landscape: scattered,clumped
      treatment: local,global
      landscape.share: 0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0

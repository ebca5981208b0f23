# @package _global_
# The species that go at once and those that go later, as habitat is destroyed.
# Cost: about a minute
defaults:
  - override /model: metacommunity
  - override /perturbation: habitat_loss

analysis: extinction_debt
replicates: 20

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      perturbation.pattern: random,clumped,edge
      perturbation.share: 0.2,0.4,0.6,0.7,0.8,0.9

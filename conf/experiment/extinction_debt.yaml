# @package _global_
# The species that go at once and those that go later, as habitat is destroyed.
# Cost: about 3 minutes
defaults:
  - override /model: metacommunity
  - override /perturbation: habitat_loss

analysis: extinction_debt
replicates: 10
model:
  iterations: 10000 # at 1,000, much of the debt is still unpaid
  record_web: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      perturbation.pattern: random,clumped,edge
      perturbation.share: 0.2,0.4,0.6,0.7,0.8,0.9

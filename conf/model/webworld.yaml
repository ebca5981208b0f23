# Powell and Boland 2008: one community's population dynamics.
defaults:
  - _self_
  - override /treatment@_global_.treatment: IIb

_target_: foodweb_jax.Webworld
community: island_a # island_a, island_b, mainland, a JSON file or a result file
community_replicate: 0 # of a result file
omega: 300.0 # Ω: individuals to a unit of the parent model
duration: 100.0 # in mean lifetimes
method: leap # or exact
step: 0.05 # 0.02 for extinctions
ess_sweeps: 12 # in each leap
mutation: 0.1 # μ, in variant II
disturbance: 0.0 # the SD of the log of a random factor on each starting population
record_every: null # null: 0.1, or longer to keep to 10,000 records

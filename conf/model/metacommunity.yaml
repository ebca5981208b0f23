# Which species of a web a landscape can keep, where consumers need prey.
defaults:
  - _self_
  - override /landscape@_global_.landscape: uniform
  - override /treatment@_global_.treatment: local
  - override /web@_global_.web: niche

_target_: foodweb_jax.Metacommunity
species: 50
connectance: 0.15 # L/S² of a generated web
# Each of these three is a probability in an iteration: one number, a list, or a column of traits.
colonisation: 0.3 # c: of an empty cell, if all its sources are occupied
extinction: 0.05 # e: from a cell
immigration: 0.0 # m: from a mainland
top_down: 0.0 # the further probability of extinction from a cell that holds a consumer
extinction_by_level: 1.0 # e is multiplied by this for each trophic level above the first
iterations: 1000
record_every: null # null: at most 100 intervals
record_web: true

# Dunne et al. 2002: how many removals a web's links can bear.
defaults:
  - _self_
  - override /web@_global_.web: niche

_target_: foodweb_jax.Robustness
species: 50
connectance: 0.15 # L/S² of a generated web
order: most_linked # or least_linked, random or highest_level

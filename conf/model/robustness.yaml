# Dunne et al. 2002: how many removals a web's links can bear.
defaults:
  - _self_
  - override /web@_global_.web: niche

_target_: foodweb_jax.Robustness
species: 50
connectance: 0.15
order: most_linked

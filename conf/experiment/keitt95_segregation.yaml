# @package _global_
# Keitt and Johnson 1995, Fig. 4: segregation along a gradient.
# Cost: seconds
defaults:
  - override /model: keitt95
  - override /landscape: gradient

analysis: keitt95_segregation
model:
  iterations: 500
landscape:
  height: 400
  width: 400

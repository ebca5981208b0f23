# @package _global_
# Powell and Boland 2008, Fig. 5: species lost as resources shrink.
# Cost: about 5 minutes
defaults:
  - override /model: webworld_reduction

analysis: webworld_reduction

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: parent,IIb
      model.rate: 0.08,0.01,0.002 # the paper's, and slower

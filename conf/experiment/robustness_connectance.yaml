# @package _global_
# R50 against connectance. For your own webs: web=file web.path=a.csv,b.csv
# Cost: seconds
defaults:
  - override /model: robustness

analysis: robustness_connectance
# A file sets its own links, so there the key stays at its default.
connectances:
  file: 0.15

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.order: most_linked,random,least_linked
      model.connectance: ${oc.select:connectances.${hydra:runtime.choices.web},'0.05,0.1,0.15,0.2,0.3'}

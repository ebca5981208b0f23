# @package _global_
# May's matrices: spectra under their predicted bounds.
# Cost: seconds
defaults:
  - override /model: may72

analysis: may72_spectra
model:
  species: 250
  connectance: 0.25
  strength: 0.1
  record_spectrum: true
replicates: 10

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      treatment: random,predator_prey,competition,mutualism,mixture

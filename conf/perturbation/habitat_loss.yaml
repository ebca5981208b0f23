# Habitat is destroyed with all that is in it, against a control.
_target_: foodweb_jax.HabitatLoss
share: null # of the habitat
pattern: random # or clumped, or edge
hurst: 0.8 # of the clumps
path: null # in place of a share: a later map, which is read with the landscape's keys
time: null # null: half-way

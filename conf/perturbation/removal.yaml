# Species are lost for good, against a control.
_target_: foodweb_jax.Removal
species: null
order: null
count: 1
time: null

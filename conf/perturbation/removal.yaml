# Species are lost for good, against a control.
_target_: foodweb_jax.Removal
species: null # names; a generated web's are 1 to S. each: every species in turn
order: null # or else choose by random, most_linked, least_linked, highest_level, commonest or rarest
count: 1 # how many the order chooses
time: null # null: half-way

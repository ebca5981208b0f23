# Species that were held out arrive, against a control.
_target_: foodweb_jax.Invasion
species: null # names; a generated web's are 1 to S. each: every species in turn
order: null # or else choose by random, most_linked, least_linked or highest_level
count: 1 # how many the order chooses
amount: 0.01 # each one's share of the habitat, or its biomass
time: null # null: half-way

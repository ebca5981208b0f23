# Biomass flows up a food web, at rates that scale with body mass.
defaults:
  - _self_
  - override /web@_global_.web: niche

_target_: foodweb_jax.Bioenergetic
species: 50
connectance: 0.15 # L/S² of a generated web
response: bioenergetic # or classic
hill: 2.0 # h
mass_ratio: 10.0 # Z: a mass is Z^(trophic level − 1)
producer_competition: 0.0 # α
temperature: null # in kelvin, for the classic response. Time is then in seconds.

# Each of these is one value, a list, or a column of traits. null is the usual value.
body_mass: null # in place of mass_ratio
vertebrate: false
growth_rate: null # r: M^−¼
carrying_capacity: null # K: 1
metabolism: null # x: M^−¼ times 0.314, or 0.88 for a vertebrate
mortality: 0.0 # d
efficiency: null # e, of the prey: 0.45 for a producer, and else 0.85
interference: 0.0 # c
half_saturation: null # B0, in the bioenergetic response: 0.5
max_consumption: null # y, likewise: 8, or 4 for a vertebrate
attack_rate: null # a, in the classic response: from both masses
handling_time: null # τ, likewise
initial_biomass: null # uniform on 0.05 to 1

nutrients: false # their number; or true, for one for each producer
# Each of these is one value, or a list with one for each nutrient.
nutrient_turnover: null # D: 0.25
nutrient_supply: null # s: 4
nutrient_content: null # v: 0.5
nutrient_half_saturation: null # k: 0.15
initial_nutrients: null # s

duration: null # 2,000; with a temperature it must be given
record_web: true
threshold: 1.0e-6 # a species dies on reaching this biomass
record_every: null # null: at most 100 intervals
tolerance: 1.0e-6 # of the solver, relative
max_steps: 1000000

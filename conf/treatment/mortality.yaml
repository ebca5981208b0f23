# keitt97: moves to a neighbour, and 5% mortality.
_target_: foodweb_jax.Dispersal
mortality: 0.05
global_moves: 0.0

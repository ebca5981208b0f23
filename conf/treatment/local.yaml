# Lattice models: every move goes to a neighbour.
_target_: foodweb_jax.Dispersal
mortality: 0.0
global_moves: 0.0

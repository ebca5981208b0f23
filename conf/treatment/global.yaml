# Lattice models: every move goes to any cell (the mean field).
_target_: foodweb_jax.Dispersal
mortality: 0.0
global_moves: 1.0

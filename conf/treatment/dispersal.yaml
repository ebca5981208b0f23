# keitt97: 5% mortality, and 5% of moves go to any cell.
_target_: foodweb_jax.Dispersal
mortality: 0.05
global_moves: 0.05

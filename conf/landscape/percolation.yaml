# Each cell is habitat with probability p.
_target_: foodweb_jax.Percolation
p: 0.5
height: 100
width: 100

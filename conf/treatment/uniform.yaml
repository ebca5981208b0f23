# wilmers02: uniform strengths.
_target_: foodweb_jax.Strengths
distribution: uniform

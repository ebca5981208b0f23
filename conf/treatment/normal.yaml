# wilmers02: normal strengths.
_target_: foodweb_jax.Strengths
distribution: normal

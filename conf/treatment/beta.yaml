# wilmers02: basin-shaped strengths, mostly strong.
_target_: foodweb_jax.Strengths
distribution: beta

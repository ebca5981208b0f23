# rozdilsky04: equal compartments, at the same overall connectance.
_target_: foodweb_jax.Compartments
compartments: 3
between: 0.0 # the share of the links that join two compartments

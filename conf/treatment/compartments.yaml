# rozdilsky04: equal compartments, at the same overall connectance.
_target_: foodweb_jax.Compartments
compartments: 3
between: 0.0

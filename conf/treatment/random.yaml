# may72, rozdilsky04: each entry is a link independently.
_target_: foodweb_jax.RandomLinks

# Links fall at random, at the model's connectance.
_target_: foodweb_jax.RandomWeb

# Williams and Martinez's niche model. model.connectance is then L/S².
_target_: foodweb_jax.Niche
connected: false

# Cohen and Newman's cascade model. model.connectance is then L/S².
_target_: foodweb_jax.Cascade
connected: false

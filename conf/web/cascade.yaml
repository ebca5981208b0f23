# Cohen and Newman's cascade model. model.connectance is then L/S².
_target_: foodweb_jax.Cascade
connected: false # whether to redraw a web that is in several pieces

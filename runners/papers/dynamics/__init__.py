"""The bioenergetic model and Lotka-Volterra communities."""

"""The terms of the bioenergetic model. Each file has one's equation, keys and usual values."""

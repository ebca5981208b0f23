"""The loss of species and of habitat."""

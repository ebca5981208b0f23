"""Statistics for the models' results."""

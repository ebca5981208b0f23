"""MLflow: an index of the job files, which can be rebuilt from them."""

"""Jobs in, job files out."""

"""The output folder: job files, the manifest, and what is merged from them."""

"""Words in, checked jobs out."""

"""A folder for each paper, with its claims beside its figures. `index` finds them by name."""

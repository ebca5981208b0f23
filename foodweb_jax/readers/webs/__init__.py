"""Readers of food webs. `docs/own-data.md` says how each kind of file is read."""

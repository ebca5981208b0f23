"""Readers of habitat maps. `docs/own-data.md` says how each kind of file is read."""

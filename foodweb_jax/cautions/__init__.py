"""Cautions, which say that a headline may not mean what it seems to. See `docs/cautions.md`."""

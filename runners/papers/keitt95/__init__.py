"""Keitt and Johnson (1995)."""

"""Wilmers, Sinha and Brede (2002)."""

"""Rozdilsky, Stone and Solow (2004)."""

"""Figures that belong to no one paper, and the style of all."""

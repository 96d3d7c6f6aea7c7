"""Plots, field maps, tables and drawings. They take data, and dress it in the theme."""

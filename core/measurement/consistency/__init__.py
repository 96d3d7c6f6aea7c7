"""Checks a whole sweep against a causal material, and finds what would explain a misfit."""

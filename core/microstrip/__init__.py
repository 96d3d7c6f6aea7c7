"""Shielded microstrip: every mode, by the sub-waveguide method."""

"""The spectral equations of a wide, open curve, solved without their matrix."""

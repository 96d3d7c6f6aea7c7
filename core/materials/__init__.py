"""What a material is: presets and dispersion models."""

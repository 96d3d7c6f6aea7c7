"""From S-parameters to permittivity: inversion, uncertainty and dispersion models."""

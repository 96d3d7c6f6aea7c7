"""From S-parameters to permittivity and its uncertainty, for any fixture."""

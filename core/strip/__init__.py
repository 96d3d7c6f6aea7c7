"""Scattering of a plane wave by a perfectly conducting strip or cylinder of any section."""

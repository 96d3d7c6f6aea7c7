"""A simulated analyser of any dialect, served on loopback.

Its command tables are written from the instruments' documented commands and share nothing with
the drivers, so that a mistake in one shows against the other.
"""

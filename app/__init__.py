"""Entry point and command line."""

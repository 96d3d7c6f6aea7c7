"""One module for each family of analysers, with its hardware and its commands."""

"""A sample that fills a coaxial air line or a rectangular guide."""

"""Bends, tapers and corners of a rectangular waveguide, by boundary elements and coupled modes."""

"""The panel in which a dielectric block in a guide is measured."""

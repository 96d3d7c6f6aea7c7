"""The panel of the dielectric resonator."""

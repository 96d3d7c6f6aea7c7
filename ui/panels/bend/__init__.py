"""The panel of the waveguide bend."""

"""The strip scattering panel."""

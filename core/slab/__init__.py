"""A dielectric slab of full height in a rectangular guide: the junction and the resonator."""

"""The fast method for smooth curves: one series over the whole curve, filled by transforms."""

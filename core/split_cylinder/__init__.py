"""The split-cylinder resonator: a sheet clamped between two halves of a circular cavity."""

"""The split-cylinder resonator's panel."""

"""The open-ended coaxial probe: its full-wave model, and its calibration at the tip."""

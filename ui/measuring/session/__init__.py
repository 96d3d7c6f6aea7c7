"""The state of a measuring panel: sweeps, fits and kept measurements. No widgets."""

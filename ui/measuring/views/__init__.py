"""The read-out and the tabs of a measuring panel. Each shows a `Scene`."""

"""The window's analyser: its connection, its settings and its calibration."""

"""Short-open-load calibration and port extension, for analysers that do not correct themselves."""

"""The released path of `ui.analyser`."""

"""The microstrip panel."""

"""The panel for a body of revolution from a case file."""

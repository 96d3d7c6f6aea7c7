"""The panel that every fixture is measured in, and its parts."""

"""Data shipped with the application. Read it with `importlib.resources`."""

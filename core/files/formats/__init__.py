"""The formats of data files: one reader for each, and what the readers share."""

"""Everything read from or written to disk: data files, cases, projects and tables."""

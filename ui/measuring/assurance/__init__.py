"""What makes a result fit to sign: its budget, a law of dispersion, advice, a known fixture."""

"""Bodies of revolution fed by a coaxial port, by the method of moments."""

"""The frequency and Q of any resonance in a complex trace. It knows no resonator."""

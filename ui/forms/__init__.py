"""Forms built from the classes of cases."""

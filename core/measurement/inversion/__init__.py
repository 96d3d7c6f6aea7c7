"""The permittivity at each frequency: all roots, and the choice among them."""

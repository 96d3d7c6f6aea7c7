"""The method of J. G. Petrović (PhD thesis, Belgrade, 2022), whose equation numbers we use."""

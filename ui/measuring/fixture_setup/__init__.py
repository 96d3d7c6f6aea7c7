"""Getting to know a fixture: characterisation, advice on sizes, saved fixtures."""

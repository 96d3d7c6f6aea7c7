"""Error correction of one port or two, for analysers that do not correct themselves."""

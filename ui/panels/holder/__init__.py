"""The sample holder's panel."""

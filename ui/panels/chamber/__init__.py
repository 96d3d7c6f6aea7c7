"""The coaxial chamber in the window."""

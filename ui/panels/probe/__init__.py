"""The open-ended coaxial probe in the window."""

"""The coaxial chamber: a disk sample between a metal disk and a plunger."""

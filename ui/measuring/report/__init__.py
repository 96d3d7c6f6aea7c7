"""The measurement report, as PDF."""

"""Measuring tasks that need the register of problems or the disk."""

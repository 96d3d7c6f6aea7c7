"""The parts of a measuring panel, which serve every fixture."""

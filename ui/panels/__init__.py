"""One panel for each problem, and what they share."""

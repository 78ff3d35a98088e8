"""Studies over many simulated missions, and the papers' experiments."""

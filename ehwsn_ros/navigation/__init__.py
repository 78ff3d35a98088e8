"""Free ground and paths, and the time and energy of travel from A to B."""

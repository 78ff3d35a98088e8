"""On board a rover: carrying out a tour, following paths, and the reasons to stop."""

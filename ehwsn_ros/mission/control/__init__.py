"""On board a rover: carrying out a tour, steering, and the reasons to stop."""

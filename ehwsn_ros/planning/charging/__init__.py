"""Which sensors to charge, and in what order."""

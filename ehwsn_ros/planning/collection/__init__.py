"""Where to stop for data, and for how long."""

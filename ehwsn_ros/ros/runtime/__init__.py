"""Running an actor as a node: parameters, topics, the clock and an orderly end."""

"""A run folder: its database, its checkpoints and its exports."""

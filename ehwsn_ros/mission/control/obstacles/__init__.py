"""What the scanner sees: remembering it, stopping for it, and going round it."""

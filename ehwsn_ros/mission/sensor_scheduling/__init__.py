"""The schedulers as a mission uses them: one file a family."""

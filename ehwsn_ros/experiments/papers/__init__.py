"""The papers' experiments, run again beside their published figures."""

"""Markers and paths for RViz."""

"""Servers and clients of the services and the action."""

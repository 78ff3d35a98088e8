"""A program that steps Gazebo for the rovers' nodes.

It runs in Gazebo's own Python, so it imports only Gazebo, the standard library and its own files.
"""

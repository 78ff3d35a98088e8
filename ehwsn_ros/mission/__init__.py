"""Dispatching and steering. Nothing here knows of ROS, the wall clock or the simulator."""

"""Gazebo: a scenario as a world, the install, and the link that steps the simulator."""

"""A scenario as a Gazebo world, and its rover as a description for RViz."""

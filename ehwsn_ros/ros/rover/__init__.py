"""A real or Gazebo rover's inputs and outputs."""

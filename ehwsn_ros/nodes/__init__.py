"""The executables, one ROS 2 node each. They convert messages and call the other packages."""

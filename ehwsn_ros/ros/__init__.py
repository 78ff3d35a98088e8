"""What the nodes are built from: everything that speaks ROS 2, short of the executables."""

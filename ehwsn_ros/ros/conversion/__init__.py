"""Between the package's own records and ROS messages."""

# A simple polygon in the map frame, in metres. It closes by itself; z is ignored.
geometry_msgs/Point[] points

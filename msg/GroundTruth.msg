# Where a simulated rover really is. The simulated field and the record use it; no decision does.
std_msgs/Header header
string rover
geometry_msgs/Pose pose
bool known_to_rover  # Its odometry is exact. It is then sent only at the start and at a collision.
string collision     # What the rover has just run into. Usually empty.

# Every sensor of the field at one instant.
std_msgs/Header header
SensorState[] sensors

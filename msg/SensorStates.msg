# Every sensor of the field at one instant.
std_msgs/Header header
SensorState[] sensors
Trouble[] troubles  # Of the gateway itself, such as a lost broker.

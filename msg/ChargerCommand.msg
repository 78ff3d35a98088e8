# Switches a rover's charger. For a real rover it is repeated while on, so a driver can time out.
builtin_interfaces/Time stamp
string rover
bool enabled
string sensor_id  # The sensor it is parked at; empty when off.

# Switches a rover's charger.
builtin_interfaces/Time stamp
string rover
bool enabled
string sensor_id  # The sensor it is parked at; empty when off.

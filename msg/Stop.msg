# One stop for the controller to carry out. Data is collected at every stop.
geometry_msgs/Point position  # Where to park, in the map frame.
float64 dwell_s
string sensor_id              # Charge this sensor while parked. Empty means collect only.
bool committed                # The next stop belongs to the same decision.

# Where the sensor is believed to be, from its place in the scenario. Usually zero.
geometry_msgs/Point sensor_offset

# A drive-by pass: instead of parking at `position`, drive on through these points while collecting.
geometry_msgs/Point[] road
float64 slot_s
string[] senders              # Who sends in each slot of the pass. An empty name is nobody.

# A rover as its controller sees it. Sent every second and at every change.
uint8 IDLE=0
uint8 DRIVING=1    # To `stop`.
uint8 WORKING=2    # Parked at `stop`.
uint8 RETURNING=3  # To the depot.

std_msgs/Header header
string rover
geometry_msgs/Pose pose
float64 battery_j
float64 distance_m             # Driven since the controller started.
uint8 phase
string hold                    # Why it stands still against its plan. Empty if it does not.
bool at_depot
uint32 tour_id                 # The tour under way, or the last one.
Stop[<=1] stop
builtin_interfaces/Time ready  # When it expects to be done with `stop`.
float64 ready_battery_j        # Its battery then.
float64[] way                  # Seconds, x and y of each corner of its leg, for other rovers.
Event[] events                 # Since the message before.
string[] shut_out              # The sensors of this tour that it could not get to.
Trouble[] troubles             # What a person must mend.
float64 drain_factor 1.0       # The energy that it really uses, over what the scenario says.
float64 speed_factor 1.0       # The speed that it really makes, over what the scenario says.
float32[] found_obstacles      # x and y of each half-metre square where it has seen something unmapped.

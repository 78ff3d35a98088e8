# What every tour request shares: the ground, the rover and its budgets. Map frame, metres.
geometry_msgs/Point depot       # The tour ends here.
geometry_msgs/Point[<=1] start  # Where it begins. Empty means the depot.
float64 budget_s                # Time to be back within.
float64 battery_j               # Energy the tour may use. Binds only if the vehicle draws any.
Vehicle vehicle
Outline boundary                # No points means open ground.
Outline[] obstacles
float64 clearance_m             # Kept between the rover's centre and every edge.
# Optional. Only plug-in policies read these two.
float64 start_s                 # When the tour begins, in seconds since the mission did.
float64 reserve_j               # What the rover's battery holds beyond battery_j.

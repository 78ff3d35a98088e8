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
# Optional. With a terrain and no boundary, the rover keeps to the terrain's grid.
Terrain terrain
float64 max_slope_deg           # Steeper ground is out of bounds. 0 means no limit.
# Optional. More obstacles, in a form that is far quicker for thousands of them.
float64[] obstacle_corners_m    # The x and y of each corner, obstacle after obstacle.
uint32[] obstacle_sizes         # How many corners each has.

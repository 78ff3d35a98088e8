# A checked tour from the start to the depot.
PlannedStop[] stops
geometry_msgs/Point[] path  # Corners of the whole route, start and depot included.
float64 duration_s
float64 distance_m
float64 energy_j            # Drawn from the rover's battery.
uint32[] unreachable        # Rows of `positions` or `sites` that no path leads to.

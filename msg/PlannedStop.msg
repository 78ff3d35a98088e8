# One stop of a plan.
uint32 index                  # Row of the request's `positions` (charging) or `sites` (collection).
geometry_msgs/Point position  # Where to park.
float64 arrive_s              # Since the start of the plan.
float64 dwell_s
bool committed                # The next stop belongs to the same decision: do not replan here.

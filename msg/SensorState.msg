# What the gateway knows of one sensor. Counters run from the start of the mission.
string id
geometry_msgs/Point position
float64 level_j          # NaN if it is unknown.
float64 capacity_j
float64 harvested_j
bool dark                # Out of energy: it neither samples nor sends.
bool stale               # It has been silent for too long, so the rest may be out of date.
float64 load_w           # Its mean draw under its schedules. NaN if that is unknown.
float64 downtime_s
uint64 stored_bytes      # In its buffer now.
float64 oldest_age_s     # Age of the oldest reading there; 0 if there is none.
uint64 generated_bytes
uint64 uploaded_bytes
uint64 dropped_bytes     # Pushed out of a full buffer.
float64 silent_s         # Since it was last heard. NaN if it never was; 0 if it is simulated.

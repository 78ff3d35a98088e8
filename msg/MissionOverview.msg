# What a display needs beside `MissionStatus`. Sent at each change, and every second of wall time.
builtin_interfaces/Time stamp
bool dated             # Whether `calendar_offset_s` gives real dates, or those of a scenario's `start`.
Alert[] alerts         # Those that are active, each stamped with its beginning.
string[] acknowledged  # The keys of those that a person has seen.
string[] holds         # The names of the holds in force.
RoverPlan[] rovers

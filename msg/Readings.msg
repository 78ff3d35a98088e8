# Consecutive readings that one sensor has handed to a rover.
builtin_interfaces/Time stamp  # When the upload ended.
string sensor_id
string rover
uint64 first_sequence          # Readings are numbered from 0; a gap means some were dropped.
uint32 reading_bytes           # Size of each on the air.
float64[] ages_s               # How long before `stamp` each was taken.
float64[] values

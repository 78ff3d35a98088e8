# Consecutive readings of one sensor. A gateway sends them again until it gets a `Receipt`, so a
# subscriber may hear some twice: a reading is known by its sensor, session and sequence number.
builtin_interfaces/Time stamp  # When the upload ended.
string sensor_id
string rover                   # Empty if they need no rover to get home.
string session                 # Changes when the sensor's numbering starts again.
uint64 first_sequence          # A gap in the numbers means that some were dropped.
uint32 reading_bytes           # Size of each on the air.
float64[] ages_s               # How long before `stamp` each was taken.
float64[] values               # NaN for a reading that has no one number.
string[] payloads              # The whole of each as its gateway got it. Empty if simulated.
string source                  # The gateway's spool,
uint64 serial                  # and this message's number in it.
float64 calendar_offset_s      # Add it to `stamp` for Unix time. Zero unless a clock was stepped.

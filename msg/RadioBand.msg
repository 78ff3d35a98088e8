# The link of a sensor that is within `range_m` of the rover and in no nearer band.
float64 range_m
float64 bytes_per_s
float64 power_w  # Drawn by the sensor while it sends.

# A sensor confirms a charge. Only this makes a charge count.
builtin_interfaces/Time stamp  # When the charge ended.
string sensor_id
string rover
float64 duration_s
float64 energy_j               # What reached the sensor.
float64 level_j                # Its level afterwards.

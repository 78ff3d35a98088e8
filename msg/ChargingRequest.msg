# A sensor asks for charge, or no longer needs it. A ChargeReport also closes a request.
builtin_interfaces/Time stamp
string sensor_id
float64 level_j
bool withdrawn  # It has recovered by itself.

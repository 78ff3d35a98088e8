# A rover has run its charger at a real sensor. It is sent again when its outcome changes.
string PENDING=pending          # The sensor has yet to report.
string CONFIRMED=confirmed      # Its report bears the charge out, and a `ChargeReport` follows.
string FAILED=failed            # Its report shows no charge, or it was silent and stays so.
string UNCONFIRMED=unconfirmed  # Its reports cannot tell.

builtin_interfaces/Time stamp  # When the charger went off.
string sensor_id
string rover
float64 duration_s
float64 expected_j             # What the charger should have delivered.
string outcome

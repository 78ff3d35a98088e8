# Where the mission stands. It is also the dispatcher's heartbeat.
uint8 WAITING=0   # For the other nodes; `detail` says which.
uint8 RUNNING=1
uint8 PAUSED=2
uint8 RECALLED=3  # The rover goes home and stays there until `resume`.
uint8 FINISHED=4

builtin_interfaces/Time stamp
builtin_interfaces/Time start  # When the mission began; valid once it has left WAITING.
uint8 state
string detail
float64 duration_s             # Zero if the mission runs until it is stopped.
uint32 tours
uint32 charges
uint32 open_requests
uint64 bytes_collected
bool held                    # By the hours or a hold; `detail` says which. Rovers go home.
bool stopped                 # By the operator's `stop`. Rovers stand still until `release`.
float64 calendar_offset_s    # Add it to a stamp for Unix time.
RoverActivity[] rovers

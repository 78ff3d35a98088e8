# Internal. The simulated clock lets one node act.
builtin_interfaces/Time stamp
string[] mail  # One topic name for each message that the node must receive first.

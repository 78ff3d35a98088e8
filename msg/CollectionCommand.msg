# Sensors within radio range of the rover upload until `until`. A later command replaces this one.
builtin_interfaces/Time stamp
string rover
builtin_interfaces/Time until

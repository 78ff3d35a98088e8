# Internal. A controller tells its watchdog that it is alive.
builtin_interfaces/Time stamp
bool busy  # The wheels or the charger may be running.

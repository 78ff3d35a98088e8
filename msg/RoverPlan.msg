# What the dispatcher expects one rover to do.
string rover
string[] sensors                   # Those that it has yet to charge on this tour, in order.
geometry_msgs/Point[] route        # From where it is, through its stops, to its depot.
builtin_interfaces/Time next_tour  # When a sensor is forecast to need it. Zero if none is.

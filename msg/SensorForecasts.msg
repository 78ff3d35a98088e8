# What the dispatcher expects of each sensor, and will do about it. Lists are in the order of `ids`.
builtin_interfaces/Time stamp
string[] ids
float32[] lifetime_s  # From `stamp` until it goes dark, if it is not charged. NaN if that is unknown.
float32[] due_s       # Until it is expected to call for a tour. NaN if it will not.
string[] plans        # In words, such as "scout is on its way".
float64 step_s
float32[] levels_j    # With no charge, after each step: all of the first sensor's, then the next's.

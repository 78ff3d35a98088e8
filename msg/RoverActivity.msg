# What a rover is doing or waiting for, in the words that the log uses.
string rover
string reason  # A short fixed word, such as "touring", "idle" or "battery".
string text
builtin_interfaces/Time until  # When that is expected to end, so that it sets out. Zero if unknown.

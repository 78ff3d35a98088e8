# Something an operator should know.
builtin_interfaces/Time stamp
string kind  # A short fixed word, such as "skipped" or "low_battery".
string text

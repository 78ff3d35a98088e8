# A person is needed. It is sent again, with `active` false, when that is over.
builtin_interfaces/Time stamp
string key  # Names the trouble, such as "sensor/north" or "rover/scout/dock".
string text
bool active

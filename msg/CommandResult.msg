# What became of an operator's command. One that was accepted is sent again once it is done.
string ACCEPTED=accepted
string DONE=done
string REFUSED=refused

builtin_interfaces/Time stamp
string id
string kind
string status
string message

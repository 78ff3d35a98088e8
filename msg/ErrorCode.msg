# The values of `error_code` in every service response and action result.
uint16 OK=0
uint16 INVALID_REQUEST=1  # A field is missing, not finite, out of range or of the wrong length.
uint16 UNKNOWN_METHOD=2   # No such policy or method. The message lists those that exist.
uint16 INFEASIBLE=3       # Well formed, but it cannot be done. The message names what binds.
uint16 TOO_LARGE=4        # Past a stated size limit.
uint16 INTERNAL=5         # A fault of ours, such as a plan that failed its check.
uint16 CANCELLED=6        # The caller cancelled the goal.
uint16 REPLACED=7         # A later goal revised this tour.
uint16 PLUGIN_FAILED=8    # A plug-in raised an error, or gave a wrong answer. The message names it.

"""A scheduler's time limit. No other decision reads a clock."""

import time

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import number

DEFAULT_TIME_LIMIT_S = 10.0
MAX_TIME_LIMIT_S = 3600.0


class Deadline:
    """A time limit that runs from its creation.

    `timed_out` becomes true once a method has seen the limit pass, and so was cut short.
    """

    def __init__(self, time_limit_s: float) -> None:
        if number("time_limit_s", time_limit_s, positive=True) > MAX_TIME_LIMIT_S:
            raise InputError(f"time_limit_s is {time_limit_s:g}; the most is {MAX_TIME_LIMIT_S:g}")
        self._end_s = time.monotonic() + time_limit_s
        self.timed_out = False

    @property
    def left_s(self) -> float:
        """Seconds until the limit, or 0 once it has passed."""
        return max(self._end_s - time.monotonic(), 0.0)

    def passed(self) -> bool:
        """Whether the time is up. Ask only while work is left, since yes sets `timed_out`."""
        self.timed_out |= not self.left_s
        return self.timed_out

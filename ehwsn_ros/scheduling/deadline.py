"""A scheduler's time limit. No other decision reads a clock."""

import time

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import number

DEFAULT_TIME_LIMIT_S = 10.0
MAX_TIME_LIMIT_S = 3600.0


class Deadline:
    """Runs from its creation. An answer is `timed_out` if a method saw it pass and so cut short."""

    def __init__(self, time_limit_s: float) -> None:
        if number("time_limit_s", time_limit_s, positive=True) > MAX_TIME_LIMIT_S:
            raise InputError(f"time_limit_s is {time_limit_s:g}; the most is {MAX_TIME_LIMIT_S:g}")
        self._end_s = time.monotonic() + time_limit_s
        self.timed_out = False

    @property
    def left_s(self) -> float:
        return max(self._end_s - time.monotonic(), 0.0)

    def passed(self) -> bool:
        """Ask only while there is work left to do."""
        self.timed_out |= not self.left_s
        return self.timed_out

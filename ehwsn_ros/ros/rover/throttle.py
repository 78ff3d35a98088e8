"""Takes a topic's messages less often than they come."""

import time

from rclpy.callback_groups import ReentrantCallbackGroup


class Throttle(ReentrantCallbackGroup):
    """A callback group that rests for `period_s` after each callback.

    The executor does not wake for a resting subscription. With a depth of 1, DDS keeps the latest
    message, which is taken when the node next wakes after the rest.
    """

    def __init__(self, period_s: float) -> None:
        super().__init__()
        self._period_s = period_s
        self._rest_until_s = 0.0

    def can_execute(self, _entity: object) -> bool:
        return time.monotonic() >= self._rest_until_s

    def ending_execution(self, _entity: object) -> None:
        self._rest_until_s = time.monotonic() + self._period_s

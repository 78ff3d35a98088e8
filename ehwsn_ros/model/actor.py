"""The interface of each part of a mission, through which ROS and the simulator both drive it."""

from collections.abc import Sequence
from typing import Protocol

INSTANT_S = 1e-5  # times closer than this are the same, whatever a stamp's rounding did to them


class Actor(Protocol):
    """A part of a mission that steps when it has messages, and when the clock reaches `wake_s`.

    It never reads a clock itself. Times are seconds on the mission's clock.
    """

    @property
    def listens(self) -> tuple[type, ...]:
        """The classes of message that it receives."""

    @property
    def wake_s(self) -> float:
        """When it must next step even with no messages. Infinite if never."""

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Handles the messages in `inbox`, and returns those that it sends."""


def is_due(time_s: float, now_s: float) -> bool:
    """Whether `time_s` has been reached at `now_s`, to within `INSTANT_S`."""
    return time_s <= now_s + INSTANT_S


def next_multiple(now_s: float, period_s: float) -> float:
    """Returns the first multiple of `period_s` after `now_s`, in seconds."""
    return round(((now_s + INSTANT_S) // period_s + 1) * period_s, 6)

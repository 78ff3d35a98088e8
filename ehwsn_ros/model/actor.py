"""The shape that every part of a mission has, so that ROS and the simulator can both drive it."""

from collections.abc import Sequence
from typing import Any, Protocol

INSTANT_S = 1e-5  # times closer than this are the same, whatever a stamp's rounding did to them


class Actor(Protocol):
    """Acts when it has mail, and when the clock reaches `wake_s`. It never reads a clock."""

    @property
    def listens(self) -> tuple[type, ...]: ...

    @property
    def wake_s(self) -> float: ...

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]: ...


def is_due(time_s: float, now_s: float) -> bool:
    return time_s <= now_s + INSTANT_S


def next_multiple(now_s: float, period_s: float) -> float:
    return round(((now_s + INSTANT_S) // period_s + 1) * period_s, 6)

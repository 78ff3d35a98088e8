"""When a controller speaks up, and the events that it has yet to tell."""

import math
from typing import Any

from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import Event


class StateReporter:
    def __init__(self, period_s: float, speaker: str) -> None:
        """`speaker` goes in front of each event, so that a fleet's can be told apart."""
        self._period_s = period_s
        self._prefix = f"{speaker}: " if speaker else ""
        self.wake_s = 0.0
        self._told: tuple[Any, ...] = ()
        self._events: list[Event] = []

    def note(self, now_s: float, kind: str, text: str) -> None:
        self._events.append(Event(now_s, kind, self._prefix + text))

    def take(
        self, now_s: float, news: tuple[Any, ...], *, resting: bool
    ) -> tuple[Event, ...] | None:
        """The events for a report, if one is called for: by them, by other news or by the time."""
        due = news != self._told or bool(self._events) or is_due(self.wake_s, now_s)
        events = tuple(self._events)
        self._events = []
        self._told = news
        self.wake_s = math.inf if resting else next_multiple(now_s, self._period_s)
        return events if due else None

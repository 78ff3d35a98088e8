"""When a controller publishes its state, and the events that go with it."""

import math

from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import Event


class StateReporter:
    """Collects events, and decides when the next `RoverState` is due."""

    def __init__(self, period_s: float, rover_name: str) -> None:
        """`rover_name` goes in front of each event, so that a fleet's can be told apart."""
        self._period_s = period_s
        self._prefix = f"{rover_name}: " if rover_name else ""
        self.wake_s = 0.0
        self._reported: tuple[object, ...] = ()
        self._events: list[Event] = []

    def note(self, now_s: float, kind: str, text: str) -> None:
        """Keeps an event for the next report."""
        self._events.append(Event(now_s, kind, self._prefix + text))

    def take(
        self, now_s: float, news: tuple[object, ...], *, resting: bool
    ) -> tuple[Event, ...] | None:
        """Returns the events for a report, or None if no report is due.

        One is due if there are events, if `news` has changed, or if the period is over. A rover
        that is `resting` makes no periodic reports.
        """
        due = news != self._reported or bool(self._events) or is_due(self.wake_s, now_s)
        events = tuple(self._events)
        self._events = []
        self._reported = news
        self.wake_s = math.inf if resting else next_multiple(now_s, self._period_s)
        return events if due else None

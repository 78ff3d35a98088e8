"""What a gateway tells its operator, without letting a flood of bad input fill the record."""

import math
import sqlite3
from collections import deque
from collections.abc import Sequence

from ehwsn_ros.model.messages import GatewayEvent

_MAX_STRANGERS = 100
_MAX_WAITING = 100
_AGAIN_AFTER_S = 600.0
_LISTED = 5


def listed(names: Sequence[str]) -> str:
    more = len(names) - _LISTED
    return ", ".join(names[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")


class EventLog:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self.strangers = [name for (name,) in database.execute("SELECT device FROM strangers")]
        self._events: deque[GatewayEvent] = deque(maxlen=2 * _MAX_WAITING)
        self._quiet_until_s: dict[str, float] = {}

    def add(self, now_s: float, kind: str, text: str) -> None:
        self._events.append(GatewayEvent(now_s, kind, text))

    def add_rarely(self, now_s: float, kind: str, text: str) -> None:
        """One of its kind in ten minutes. The counts tell of the rest."""
        if now_s >= self._quiet_until_s.get(kind, -math.inf):
            self._quiet_until_s[kind] = now_s + _AGAIN_AFTER_S
            self.add(now_s, kind, text)

    def add_stranger(self, now_s: float, names: Sequence[str]) -> None:
        device = next(filter(None, names), "")
        device = repr(device[:100]) if len(device) > 100 or not device.isprintable() else device
        if len(self.strangers) < _MAX_STRANGERS and device not in self.strangers:
            self.strangers.append(device)
            self._database.execute("INSERT INTO strangers VALUES (?)", [device])
            text = f"the device {device or 'with no name'} is no sensor's id or `device`"
            self.add(now_s, "unknown_device", f"{text}, so what it sends is skipped")

    def take(self) -> list[GatewayEvent]:
        events = list(self._events)
        self._events.clear()
        return events

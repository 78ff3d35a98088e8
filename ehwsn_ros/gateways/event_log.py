"""Events for the operator, limited so that a flood of bad input cannot fill the record."""

import math
import sqlite3
from collections import deque
from collections.abc import Callable, Sequence

from ehwsn_ros.model.messages import GatewayEvent

_MAX_UNKNOWN_DEVICES = 100
_MAX_WAITING = 100
_AGAIN_AFTER_S = 600.0
_DAY_S = 86_400.0


class EventLog:
    """Queues a gateway's events until they are published. If full, it drops the oldest."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self.unknown_devices = [
            name for (name,) in database.execute("SELECT device FROM strangers")
        ]
        self._events: deque[GatewayEvent] = deque(maxlen=2 * _MAX_WAITING)
        self._quiet_until_s: dict[str, float] = {}

    def add(self, now_s: float, kind: str, text: str) -> None:
        """Queues an event."""
        self._events.append(GatewayEvent(now_s, kind, text))

    def add_throttled(
        self, now_s: float, kind: str, text: str, quiet_s: float = _AGAIN_AFTER_S
    ) -> None:
        """Queues at most one event of each kind in `quiet_s`."""
        if now_s >= self._quiet_until_s.get(kind, -math.inf):
            self._quiet_until_s[kind] = now_s + quiet_s
            self.add(now_s, kind, text)

    def add_daily(self, now_s: float, kind: str, text: str) -> None:
        """Queues at most one event of each kind in a day, for a state that lasts."""
        self.add_throttled(now_s, kind, text, _DAY_S)

    def add_unknown_device(self, now_s: float, names: Sequence[str]) -> None:
        """Reports, once in a run, a device that is not in the scenario."""
        device = next(filter(None, names), "")
        device = repr(device[:100]) if len(device) > 100 or not device.isprintable() else device
        if len(self.unknown_devices) < _MAX_UNKNOWN_DEVICES and device not in self.unknown_devices:
            self.unknown_devices.append(device)
            self._database.execute("INSERT INTO strangers VALUES (?)", [device])
            text = f"the device {device or 'with no name'} is no sensor's id or `device`"
            self.add(now_s, "unknown_device", f"{text}, so what it sends is skipped")

    def forget_devices(self, is_listed: Callable[[str], bool]) -> None:
        """Drops the unknown devices that the scenario now lists. The caller commits."""
        for device in list(filter(is_listed, self.unknown_devices)):
            self.unknown_devices.remove(device)
            self._database.execute("DELETE FROM strangers WHERE device = ?", [device])

    def take(self) -> list[GatewayEvent]:
        """Returns the queued events, and empties the queue."""
        events = list(self._events)
        self._events.clear()
        return events

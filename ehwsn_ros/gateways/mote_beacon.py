"""A base mote's call to all the sensors around it."""

import math

from ehwsn_ros.gateways.downlinks import ClockDownlink, CollectDownlink, Downlink

_BEACON_S = 1.0


class MoteBeacon:
    """Calls once a second while the rover collects, and once more to end the collection."""

    def __init__(self) -> None:
        self._next_s = 0.0
        self._until_s: float | None = None

    @property
    def is_calling(self) -> bool:
        """Whether sensors may answer at any moment."""
        return self._until_s is not None

    def call_until(self, until_s: float) -> None:
        """Starts a collection, or moves its end. Zero ends it without a last call."""
        self._until_s = until_s or None
        self._next_s = 0.0

    def due(self, now_s: float, offset_s: float) -> list[Downlink]:
        """Returns what to broadcast now. `offset_s` turns the mission's time into Unix time."""
        if self._until_s is None or now_s < self._next_s:
            return []
        remaining_s = max(math.ceil(self._until_s - now_s), 0)
        self._next_s = min(now_s + _BEACON_S, self._until_s)
        if not remaining_s:
            self._until_s = None
        return [
            ClockDownlink(max(round((now_s + offset_s) * 1000), 0)),
            CollectDownlink(remaining_s),
        ]

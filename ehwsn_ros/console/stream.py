"""Pushes the live state to viewers, as server-sent events."""

import asyncio
import json
import math
import time
from collections.abc import AsyncIterator

from ehwsn_ros.console.live_state import LiveState

MOST_VIEWERS = 100
_LOOK_EVERY_S = 0.1
_STATUS_EVERY_S = 0.2
_KEEP_ALIVE_S = 1.0
_SENSORS_PER_S = 5000  # those of a large field are sent less often


def as_json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode()


class StateStream:
    """Each part is turned into JSON once for all viewers. A slow one skips to the latest."""

    def __init__(self, state: LiveState) -> None:
        self._state = state
        self._json = dict.fromkeys(("site", "sensors", "status"), b"")
        self._versions: dict[str, int] = {}
        self._due_s = dict.fromkeys(self._json, -math.inf)
        self.viewers = 0
        self.closing = False

    def part(self, name: str) -> bytes:
        """The JSON of "site", "sensors" or "status", at most a moment old."""
        state = self._state
        version = state.versions[name]
        now_s = time.monotonic()
        if now_s >= self._due_s[name] and (name == "status" or version != self._versions.get(name)):
            wait_s = len(state.scenario.sensors) / _SENSORS_PER_S if name == "sensors" else 0.0
            self._due_s[name] = now_s + max(wait_s, _STATUS_EVERY_S) - 0.01
            self._versions[name] = version
            if (fresh := as_json(getattr(state, name)())) != self._json[name]:
                self._json[name] = fresh
        return self._json[name]

    async def events(self, role: str) -> AsyncIterator[bytes]:
        """The viewer's role, and then each part as it changes. `status` comes every second."""
        sent: dict[str, bytes] = {}
        sent_s = 0.0
        self.viewers += 1
        try:
            yield b"event: role\ndata: %b\n\n" % as_json(role)
            while not self.closing:
                for name in self._json:
                    data = self.part(name)
                    overdue = name == "status" and time.monotonic() > sent_s + _KEEP_ALIVE_S
                    if data is not sent.get(name) or overdue:
                        sent[name] = data
                        sent_s = time.monotonic() if name == "status" else sent_s
                        yield b"event: %b\ndata: %b\n\n" % (name.encode(), data)
                await asyncio.sleep(_LOOK_EVERY_S)
            yield b"event: status\ndata: %b\n\n" % as_json(self._state.status())
        finally:
            self.viewers -= 1

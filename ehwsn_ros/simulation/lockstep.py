"""Simulated time. One actor acts at a time, and the clock waits until none has anything to do."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ehwsn_ros.mission.sensor_scheduling.adapters import has_sensor_schedulers
from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.scenario import Scenario


def actor_name(role: str, namespace: str) -> str:
    return f"{namespace}/{role}".lstrip("/")


def is_expendable(name: str) -> bool:
    """A fleet carries on without one of its controllers."""
    return name.endswith("/controller")


class TurnQueue:
    def __init__(self, scenario: Scenario) -> None:
        spaces = [scenario.namespace_of(rover) for rover in scenario.rovers]
        # Within one instant the world moves first, and the decisions that follow from it come last.
        self.order = [
            *(actor_name("builtin_rover", space) for space in spaces),
            "gateway",
            *(["scheduler"] if has_sensor_schedulers(scenario) else []),
            *(actor_name("controller", space) for space in spaces),
            "dispatcher",
        ]
        self.now_s = 0.0
        self.wake_s = dict.fromkeys(self.order, 0.0)
        self._mail: dict[str, list[Any]] = {name: [] for name in self.order}
        self._listeners: dict[Any, list[tuple[str, bool]]] = defaultdict(list)

    def listen(self, name: str, subjects: Iterable[Any], *, wakes: bool = True) -> None:
        """Mail that does not wake its listener waits for the next turn."""
        for subject in subjects:
            self._listeners[subject].append((name, wakes))

    def leave(self, name: str) -> None:
        self.wake_s.pop(name, None)
        for listeners in self._listeners.values():
            listeners[:] = [entry for entry in listeners if entry[0] != name]

    def rejoin(self, name: str) -> None:
        """It acts at once, with no mail, and has yet to say what it listens to."""
        self.leave(name)
        wake_s = self.wake_s | {name: self.now_s}
        self._mail[name] = []
        self.wake_s = {other: wake_s[other] for other in self.order if other in wake_s}

    def post(self, subject: Any, item: Any) -> None:
        for name, wakes in self._listeners[subject]:
            self._mail[name].append(item)
            if wakes:
                self.wake_s[name] = self.now_s

    def next_now(self) -> tuple[str, list[Any]] | None:
        """Who acts next at this instant, and their mail. They owe a `done` afterwards."""
        due_s = self.now_s + INSTANT_S
        for name, wake_s in self.wake_s.items():
            if wake_s <= due_s:
                mail = self._mail[name]
                self._mail[name] = []
                self.wake_s[name] = math.inf
                return name, mail
        return None

    def done(self, name: str, wake_s: float) -> None:
        if name in self.wake_s:
            self.wake_s[name] = min(self.wake_s[name], wake_s)

    @property
    def next_s(self) -> float:
        return min(self.wake_s.values())

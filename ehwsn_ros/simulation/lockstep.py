"""Simulated time. One actor acts at a time, and the clock waits until none has anything to do."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ehwsn_ros.mission.sensor_scheduling.adapters import has_sensor_schedulers
from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.scenario import Scenario

# Over ROS, a topic's name. In the fast simulator, a class of message, alone or with a rover's name.
Subject = str | type | tuple[str, type]


def actor_name(role: str, namespace: str) -> str:
    """Returns an actor's name in the `TurnQueue`, such as "gateway" or "rover_2/controller"."""
    return f"{namespace}/{role}".lstrip("/")


def is_expendable(name: str) -> bool:
    """Whether the mission can go on without this actor. Only a fleet's controllers qualify."""
    return name.endswith("/controller")


class TurnQueue:
    """Decides which actor steps next in simulated time, and holds each actor's mail.

    Actors that are due at the same instant step in `order`. When none is due, the caller moves
    `now_s` on to `next_s`.
    """

    def __init__(self, scenario: Scenario) -> None:
        namespaces = [scenario.namespace_of(rover) for rover in scenario.rovers]
        # Within one instant the world moves first, and the decisions that follow from it come last.
        self.order = [
            *(actor_name("builtin_rover", namespace) for namespace in namespaces),
            "gateway",
            *(["scheduler"] if has_sensor_schedulers(scenario) else []),
            *(actor_name("controller", namespace) for namespace in namespaces),
            "dispatcher",
        ]
        self.now_s = 0.0
        self.wake_s = dict.fromkeys(self.order, 0.0)
        self._mail: dict[str, list[object]] = {name: [] for name in self.order}
        self._hurried: list[str] = []
        self._listeners: dict[Subject, list[tuple[str, bool]]] = defaultdict(list)

    def listen(self, name: str, subjects: Iterable[Subject], *, wakes: bool = True) -> None:
        """Subscribes an actor to `subjects`. Unless `wakes`, their mail waits for its next turn."""
        for subject in subjects:
            self._listeners[subject].append((name, wakes))

    def leave(self, name: str) -> None:
        """Removes an actor and its subscriptions."""
        self.wake_s.pop(name, None)
        for listeners in self._listeners.values():
            listeners[:] = [entry for entry in listeners if entry[0] != name]

    def rejoin(self, name: str) -> None:
        """Adds a restarted actor. It is due at once, with no mail and no subscriptions."""
        self.leave(name)
        wake_s = self.wake_s | {name: self.now_s}
        self._mail[name] = []
        self.wake_s = {other: wake_s[other] for other in self.order if other in wake_s}

    def post(self, subject: Subject, item: object) -> None:
        """Adds `item` to the mail of every actor that listens to `subject`."""
        for name, wakes in self._listeners[subject]:
            self._mail[name].append(item)
            if wakes:
                self.wake_s[name] = self.now_s

    def hurry(self, names: Iterable[str]) -> None:
        """These actors step next, ahead of the usual order, as for an operator's stop."""
        self._hurried += [name for name in names if name not in self._hurried]

    def next_now(self) -> tuple[str, list[Any]] | None:
        """Returns the next actor that is due now and its mail, or None.

        Call `done` after its step.
        """
        due_s = self.now_s + INSTANT_S
        while self._hurried:
            if (name := self._hurried.pop(0)) in self.wake_s:
                return self._begin(name)
        for name, wake_s in self.wake_s.items():
            if wake_s <= due_s:
                return self._begin(name)
        return None

    def _begin(self, name: str) -> tuple[str, list[Any]]:
        mail = self._mail[name]
        self._mail[name] = []
        self.wake_s[name] = math.inf
        return name, mail

    def done(self, name: str, wake_s: float) -> None:
        """Ends an actor's turn, and records when it next wants one."""
        if name in self.wake_s:
            self.wake_s[name] = min(self.wake_s[name], wake_s)

    @property
    def next_s(self) -> float:
        """The earliest time at which an actor is due."""
        return min(self.wake_s.values())

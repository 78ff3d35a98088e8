"""Simulated time. One actor acts at a time, and the clock waits until none has anything to do."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ehwsn_ros.model.actor import INSTANT_S

# Within one instant the world moves first, and the decisions that follow from it come last.
ORDER = ("builtin_rover", "gateway", "controller", "dispatcher")


class Turns:
    def __init__(self) -> None:
        self.now_s = 0.0
        self.wake_s = dict.fromkeys(ORDER, 0.0)
        self._mail: dict[str, list[Any]] = {name: [] for name in ORDER}
        self._listeners: dict[type | str, list[str]] = defaultdict(list)

    def listen(self, name: str, subjects: Iterable[type | str]) -> None:
        for subject in subjects:
            self._listeners[subject].append(name)

    def post(self, subject: type | str, item: Any) -> None:
        for name in self._listeners[subject]:
            self._mail[name].append(item)

    def next_now(self) -> tuple[str, list[Any]] | None:
        """Who acts next at this instant, and their mail. They owe a new `wake_s` afterwards."""
        for name, mail in self._mail.items():
            if mail or self.wake_s[name] <= self.now_s + INSTANT_S:
                self._mail[name], self.wake_s[name] = [], math.inf
                return name, mail
        return None

    @property
    def next_s(self) -> float:
        return min(self.wake_s.values())

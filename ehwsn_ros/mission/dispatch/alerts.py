"""Turns the troubles of the moment into alerts: one when each begins, and one when it is over."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ehwsn_ros.model.messages import Alert

# How long a trouble must stay away to be over. One that keeps coming back must stay away longer.
_QUIET_S = (30.0, 600.0, 3600.0, 6 * 3600.0)
_CAME_BACK_WITHIN_S = 86_400.0
_AFTER_RESTART_S = 900.0  # for a node that has restarted to find its troubles again


class Symptom(NamedTuple):
    """A trouble that needs a person once it has lasted for `patience_s`."""

    text: str
    patience_s: float = 0.0


class AlertTracker:
    """`active` has the text of each alert that has been raised and is not over, by its key."""

    def __init__(self) -> None:
        self.active: dict[str, str] = {}
        self._since_s: dict[str, float] = {}  # of each symptom
        self._keep_until_s: dict[str, float] = {}  # of each active alert
        self._over: dict[str, tuple[float, int]] = {}  # when each ended, and its returns so far
        self._ending: set[str] = set()

    def carry_on(self, alerts: Iterable[Alert]) -> None:
        """Takes up alerts that were raised elsewhere, or before a restart."""
        self.active |= {alert.key: alert.text for alert in alerts}

    def keep(self, prefix: str, now_s: float) -> None:
        """The node that reports the troubles under `prefix` may have lost track of them."""
        for key in self.active:
            if key.startswith(prefix):
                self._keep_until_s[key] = now_s + _AFTER_RESTART_S

    def end(self, key: str) -> None:
        """Has the next review end this alert, with no wait to see if its trouble comes back."""
        self._ending |= {key} & self.active.keys()

    def review(self, now_s: float, symptoms: Mapping[str, Symptom]) -> list[Alert]:
        """Returns the alerts that begin or end, given every symptom that there is now."""
        news = [
            Alert(now_s, key, self.active.pop(key), active=False) for key in sorted(self._ending)
        ]
        while self._ending:
            self._keep_until_s.pop(self._ending.pop(), None)
        self._since_s = {key: self._since_s.get(key, now_s) for key in symptoms}
        for key, (text, patience_s) in symptoms.items():
            if key not in self.active and now_s >= self._since_s[key] + patience_s:
                ended_s, returns = self._over.get(key, (-math.inf, 0))
                returns = returns + 1 if now_s < ended_s + _CAME_BACK_WITHIN_S else 0
                self._over[key] = (ended_s, returns)
                self.active[key] = text
                news.append(Alert(now_s, key, text))
        for key in list(self.active):
            _, returns = self._over.get(key, (-math.inf, 0))
            if key in symptoms:
                self._keep_until_s[key] = now_s + _QUIET_S[min(returns, len(_QUIET_S) - 1)]
            elif now_s >= self._keep_until_s.setdefault(key, now_s + _AFTER_RESTART_S):
                del self._keep_until_s[key]
                self._over[key] = (now_s, returns)
                news.append(Alert(now_s, key, self.active.pop(key), active=False))
        return news

"""Turns the ups and downs of a link into a few events and one steady trouble."""

import math

from ehwsn_ros.gateways.event_log import EventLog
from ehwsn_ros.model.messages import Trouble

_CONNECT_WITHIN_S = 3.0
_STEADY_S = 60.0
_OUTAGE_EVENTS = 5  # odd, so that the last to be logged says that the link is down


class LinkMonitor:
    """Follows a link's outages. One ends only when the link has stayed up for a minute.

    An outage is a trouble once it has lasted a minute, so neither a quick reconnect nor a link that
    keeps dropping floods anyone with alerts.
    """

    def __init__(self, event_log: EventLog, now_s: float) -> None:
        self._event_log = event_log
        self.fault = ""  # it stays "" for the first seconds, while the link connects
        self.up_since_s = math.inf
        self.down_since_s = now_s  # the start of the last outage
        self.troubles: tuple[Trouble, ...] = ()
        self._grace_until_s = now_s + _CONNECT_WITHIN_S
        self._changes = 0  # in this outage

    @property
    def is_up(self) -> bool:
        """Whether the link was connected at the last poll."""
        return self.up_since_s < math.inf

    def stop_listening(self) -> None:
        """Notes that the link is not being polled."""
        self.up_since_s = math.inf

    def update(self, now_s: float, fault: str) -> None:
        """Takes the link's fault after a poll, which is "" if it is up."""
        if fault and self.is_up and not self._changes:
            self.down_since_s = now_s
        self.up_since_s = math.inf if fault else min(self.up_since_s, now_s)
        if not fault:
            self._grace_until_s = -math.inf
        if now_s < self._grace_until_s:
            return
        if bool(fault) != bool(self.fault):
            self._changes += 1
            if self._changes <= _OUTAGE_EVENTS:
                self._log(now_s, fault)
        self.fault = fault
        if fault and now_s >= self.down_since_s + _STEADY_S:
            self.troubles = (Trouble("link", fault),)
        if now_s >= self.up_since_s + _STEADY_S:
            if self._changes > _OUTAGE_EVENTS:
                self._log(now_s, "")
            self._changes = 0
            self.troubles = ()

    def _log(self, now_s: float, fault: str) -> None:
        kind = "link_down" if fault else "link_up"
        self._event_log.add(now_s, kind, fault or "the gateway hears its sensors again")

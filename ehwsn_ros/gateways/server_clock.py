"""Relates the Unix stamps on uplinks to the mission's clock."""

import math
import sqlite3
from collections.abc import Mapping
from typing import NamedTuple

from ehwsn_ros.io.run import run_db

_KEY = "stamp_offset_s"
_EARLY_S = 2.0  # a stamp may be this far in the future
_LATENCY_S = 10.0  # from a server's stamp to the uplink's arrival
_SKEW_S = 300.0  # what a sensor's own clock may be out by
_BACKLOG_S = 86_400.0
_WITNESSES = 2  # devices whose stamps must agree on a new offset,
_LONE_WITNESS = 5  # or the uplinks of one device
_LAG_UPLINKS = 3  # old stamps may just be late, so their lag must be steady
_LAG_LASTS_S = 60.0


class _Misfit(NamedTuple):
    time_s: float
    device: str
    least_s: float  # the offsets that its stamp allows
    most_s: float


class ServerClock:
    """Keeps `offset_s`: the mission's clock plus it is the time by the stamps on uplinks.

    The computer's calendar is only a candidate, since it may be wrong and may step either way. An
    uplink that arrives live was stamped since the last poll, which bounds the offset on both sides.
    One from a backlog was stamped in the past, which bounds it from below.

    `by_server` says that a network server makes the stamps, and not each sensor's own clock.
    """

    def __init__(self, database: sqlite3.Connection, computer_s: float, *, by_server: bool) -> None:
        self._database = database
        self._by_server = by_server
        self._computer_s = computer_s
        self._saved_s: float | None = run_db.meta(database, _KEY)
        self.offset_s = computer_s if self._saved_s is None else self._saved_s
        self._previous_s = self.offset_s
        self._misfits: list[_Misfit] = []
        self.fitted_s = -math.inf  # when a live uplink last fitted, since this process began

    @property
    def in_doubt(self) -> bool:
        """Whether a server's latest stamps do not fit, so that their times cannot be relied on."""
        return self._by_server and bool(self._misfits)

    def set_computer(self, offset_s: float) -> None:
        """Takes the computer's own offset. It is used at once only if no stamp was ever seen."""
        self._computer_s = offset_s
        if self._saved_s is None:
            self.offset_s = offset_s

    def offset_for(self, stamp_s: float | None, now_s: float) -> float:
        """The offset that dates one stamp. One that is still in the future is dated `now_s`."""
        if stamp_s is not None and stamp_s - now_s > self.offset_s + _EARLY_S:
            return stamp_s - now_s
        return self.offset_s

    def observe(self, stamps: Mapping[str, float], now_s: float, waited_s: float) -> None:
        """Checks the offset against each device's latest stamp in a group. The caller commits.

        `waited_s` is how long the group may have waited for this poll: infinite for a backlog.
        """
        if not stamps:
            return
        slack_s = waited_s + (_LATENCY_S if self._by_server else _SKEW_S)
        live = math.isfinite(waited_s)
        device = max(stamps, key=stamps.__getitem__)
        least_s = stamps[device] - now_s
        ahead_s = least_s - self.offset_s

        def fits(offset_s: float, stamp_s: float) -> bool:
            return live and -_EARLY_S <= now_s + offset_s - stamp_s <= slack_s

        known = [s for s in (self._computer_s, self._previous_s) if fits(s, stamps[device])]
        drifted = self._by_server and _EARLY_S < ahead_s < _SKEW_S
        if not drifted and any(fits(self.offset_s, stamp_s) for stamp_s in stamps.values()):
            self._misfits = []
            self.fitted_s = now_s
        elif known:
            self._adopt(known[0])
        elif drifted or (ahead_s > _EARLY_S and self._by_server and self.fitted_s == -math.inf):
            plausible = not live and -_EARLY_S <= self._computer_s - least_s <= _BACKLOG_S
            self._adopt(self._computer_s if plausible and not drifted else least_s)
        elif live or ahead_s > _EARLY_S:
            self._weigh(_Misfit(now_s, device, least_s, least_s + slack_s))
        if self.offset_s != self._saved_s:
            self._saved_s = self.offset_s
            run_db.set_meta(self._database, [(_KEY, self.offset_s)])

    def _weigh(self, new: _Misfit) -> None:
        """Adopts the offset on which the latest stamps agree, once there are enough of them."""
        agreed = [
            old for old in self._misfits if old.least_s <= new.most_s and new.least_s <= old.most_s
        ]
        agreed = [*agreed[:1], *agreed[1:][-_LONE_WITNESS:], new]
        self._misfits = agreed
        witnessed = len({m.device for m in agreed}) >= _WITNESSES or len(agreed) >= _LONE_WITNESS
        steady = len(agreed) >= _LAG_UPLINKS and new.time_s - agreed[0].time_s >= _LAG_LASTS_S
        if witnessed and (steady or new.least_s > self.offset_s):
            self._adopt(max(misfit.least_s for misfit in agreed))

    def _adopt(self, offset_s: float) -> None:
        self._previous_s = self.offset_s
        self.offset_s = offset_s
        self._misfits = []

"""How fast downlinks may go to a broker, and how many each device may get in a day."""

import math
import sqlite3

from ehwsn_ros.gateways.sensor_record import SensorRecord
from ehwsn_ros.io.run import run_db
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.radio import LORAWAN

_KEY = "downlink_pace"
_DAY_S = 86_400.0
_PER_MINUTE = {"things_stack": 6, "chirpstack": 60}  # The Things Stack's example limit is 10
_PER_DAY = 10  # the fair use of The Things Network
_BURST_S = 20.0  # the downlinks of this long may go at once
_FIRST_PAUSE_S = 60.0
_MAX_HANG_UPS = 7  # for a pause of about an hour
_KEPT_FOR_LEVELS = 2  # of a day's budget


class Pacer:
    """Spaces the downlinks of all sensors together. The spool keeps its state.

    Each hang-up pauses them, twice as long as the last, and halves their rate. A day without one
    takes one of those steps back.
    """

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        free_s, hang_ups, changed_s = run_db.meta(database, _KEY) or (-math.inf, 0, 0.0)
        self._free_s: float = free_s  # when all that have gone would have, evenly spaced
        self._hang_ups: int = hang_ups
        self._changed_s: float = changed_s

    def configure(self, settings: Document) -> None:
        """Takes the scenario's `gateway` section."""
        default = _PER_MINUTE.get(settings["kind"], math.inf)
        is_mote = settings["kind"] == "serial"
        self._rate = math.inf if is_mote else settings.get("downlinks_per_minute", default)

    @property
    def per_minute(self) -> float:
        """The present rate. It is infinite for a link that is not paced."""
        return float(self._rate / 2**self._hang_ups)

    def allows(self, now_s: float) -> bool:
        """Whether a downlink may go now."""
        early_s = 0.0 if self._hang_ups else max(_BURST_S - 60 / self._rate, 0.0)
        return self._rate == math.inf or now_s >= self._free_s - early_s

    def spend(self, now_s: float) -> None:
        """Counts a downlink. The caller commits."""
        if self._rate == math.inf:
            return
        if self._hang_ups and now_s >= self._changed_s + _DAY_S:
            self._hang_ups -= 1
            self._changed_s = now_s
        self._free_s = max(self._free_s, now_s) + 60 / self.per_minute
        self._save()

    def back_off(self, now_s: float) -> float:
        """Counts a hang-up, and returns the pause in seconds. The caller commits."""
        if self._rate == math.inf:
            return 0.0
        self._hang_ups = min(self._hang_ups + 1, _MAX_HANG_UPS)
        self._changed_s = now_s
        self._free_s = max(self._free_s, now_s + _FIRST_PAUSE_S * 2 ** (self._hang_ups - 1))
        self._save()
        return self._free_s - now_s

    def _save(self) -> None:
        run_db.set_meta(self._database, [(_KEY, (self._free_s, self._hang_ups, self._changed_s))])


class DailyBudget:
    """Limits each device's downlinks in any 24 hours, by the list of them in its record."""

    def __init__(self, settings: Document) -> None:
        default = _PER_DAY if settings["kind"] in LORAWAN else math.inf
        is_mote = settings["kind"] == "serial"
        self.per_day: float = math.inf if is_mote else settings.get("downlinks_per_day", default)

    def allows(self, record: SensorRecord, now_s: float, *, asks_level: bool) -> bool:
        """Whether the device may get one more. The last few are kept for confirming charges."""
        kept = 0 if asks_level else min(_KEPT_FOR_LEVELS, (self.per_day - 1) / 2)
        used = sum(time_s > now_s - _DAY_S for time_s in record.downlinks_s)
        return used + 1 <= self.per_day - math.floor(kept)

    def spend(self, record: SensorRecord, now_s: float) -> None:
        """Counts a downlink. The caller saves the record."""
        if self.per_day < math.inf:
            recent = (time_s for time_s in record.downlinks_s if time_s > now_s - _DAY_S)
            record.downlinks_s = [*recent, now_s]

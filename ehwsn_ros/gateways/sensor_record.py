"""What a gateway knows of one sensor, from reports that may come in any order."""

import json
import math
from bisect import insort
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

from ehwsn_ros.gateways.downlinks import (
    MAX_BYTES,
    MIN_BYTES,
    ScheduleDownlink,
    decode_schedule,
    encode,
)
from ehwsn_ros.gateways.uplinks import DataRate, SensorCounters

_MAX_CLOCK_SKEW_S = 300.0
_KEPT_LEVELS = 10
_KEPT_OF_CHARGE = 5  # the first levels since a charge began, and as many of the latest
_SAME_TIME_S = 0.002


class LevelReport(NamedTuple):
    """A battery level that a sensor has reported. Times are on the mission's clock."""

    time_s: float
    share: float
    dated_s: float | None = None  # when `time_s` was worked out from a stamp, if it was


def is_newer(time_s: float, known_s: float, now_s: float) -> bool:
    """Whether a report dated `time_s` replaces the one dated `known_s`.

    A report dated in the future is replaced by any plausible one, or it would block all that
    follow.
    """
    return time_s > known_s or time_s <= now_s + _MAX_CLOCK_SKEW_S < known_s


@dataclass
class SensorRecord:
    """The latest known state of one sensor. Times are on the mission's clock, unless stated.

    The spool stores it by field name, so renaming a field changes the file's format.
    """

    heard_s: float  # the last uplink; at first, when the gateway began to listen for it
    device: str = ""
    generation: int = 0  # how often the device has been replaced
    retired: bool = False
    address: str = ""
    newest_s: float = -math.inf  # the latest event's own stamp, in Unix seconds

    # These two are in listening time: see `SilenceMonitor`.
    silent_from_s: float | None = None
    counted_s: float = 0.0  # up to which `downtime_s` has been counted
    downtime_s: float = 0.0
    stale: bool = False
    unanswered_s: float | None = None  # the last visit of a base mote, if it said nothing then

    join: str = ""
    resets: int = 0  # of the sequence counter, within this join
    sequence: int = -1  # the highest since the last reset
    uploaded_bytes: int = 0
    forgot_s: float = -math.inf  # when its old readings were last dropped from the spool

    share: float = math.nan  # of a full charge
    share_s: float = -math.inf  # that level's own stamp, in Unix seconds
    levels: list[LevelReport] = field(default_factory=list)  # the last few, in order
    asking: bool = False  # it has an open charging request
    asked_s: float = -math.inf  # when it last made or withdrew one
    charged_s: float = -math.inf
    charge_failed: bool = False

    held: int = 0  # readings in its buffer, as of `held_s`
    held_s: float = 0.0
    oldest_s: float = 0.0
    dropped: int = 0
    harvested_j: float = 0.0
    boot: str = ""  # the boot since which the sensor's own counters have run
    # The values of those counters in the last report.
    dropped_mark: float | None = None
    harvested_mark_j: float | None = None

    downlinks_s: list[float] = field(default_factory=list)  # those of the last day
    unheard: list[str] = field(default_factory=list)  # their topics, since its last uplink
    # By scheduler, the part that it holds: its long encoding in hex, and whether it went short.
    schedules: dict[str, tuple[str, bool]] = field(default_factory=dict)
    schedules_join: str = ""
    called_s: float = -math.inf  # the end of its last call to upload
    delivers_unasked: bool = False
    has_held: bool = False  # it has at some time said that readings wait on it
    spreading_factor: int = 0  # of its last uplink
    rate_bytes: int = MAX_BYTES  # what a downlink is expected to carry at that rate
    refused_factor: int = 0  # at this spreading factor and above,
    refused_bytes: int = MAX_BYTES  # the server has refused more than this

    @classmethod
    def from_json(cls, saved: str) -> "SensorRecord":
        """Reads a record from the spool, also one from before charges were confirmed."""
        values = json.loads(saved)
        record = cls(**{key.name: values[key.name] for key in fields(cls) if key.name in values})
        record.levels = [LevelReport(*level) for level in record.levels]
        if "levels" not in values and not math.isnan(record.share):
            if record.share_s > record.charged_s:
                record.levels = [LevelReport(min(record.share_s, record.heard_s), record.share)]
            else:
                record.share = math.nan  # it was an estimate
        return record

    @property
    def was_heard(self) -> bool:
        """Whether its present device has ever been heard."""
        return self.newest_s > -math.inf

    def replaced(self, device: str, now_s: float) -> "SensorRecord":
        """Returns the record of a new device in this one's place. Only the totals carry over."""
        return SensorRecord(
            now_s,
            device,
            self.generation + 1,
            downtime_s=self.downtime_s,
            uploaded_bytes=self.uploaded_bytes,
            asking=self.asking,  # so that the request is withdrawn
            asked_s=self.asked_s,
            charged_s=self.charged_s,
            held_s=now_s,
            oldest_s=now_s,
            dropped=self.dropped,
            harvested_j=self.harvested_j,
        )

    def schedule(self, scheduler: str) -> ScheduleDownlink | None:
        """Returns the part of a scheduler's schedule that the sensor is taken to hold."""
        digits, short = self.schedules.get(scheduler, ("", False))
        part = decode_schedule(bytes.fromhex(digits))
        return part and replace(part, short=short)

    def set_schedule(self, part: ScheduleDownlink) -> None:
        """Notes a part that the sensor now holds."""
        self.schedules[part.scheduler] = (encode(replace(part, short=False)).hex(), part.short)

    def set_data_rate(self, rate: DataRate) -> None:
        """Notes the data rate of an uplink."""
        self.spreading_factor = rate.spreading_factor
        self.rate_bytes = rate.downlink_bytes

    def refuse_over(self, max_bytes: int) -> None:
        """Notes the server's own limit on a downlink, at the sensor's present data rate."""
        self.refused_factor = self.spreading_factor
        self.refused_bytes = max(max_bytes, MIN_BYTES)

    def downlink_bytes(self, given: int | None) -> int:
        """The most that a downlink may carry. `given` replaces the guess from the data rate."""
        refused = self.refused_bytes if self.spreading_factor >= self.refused_factor else MAX_BYTES
        return min(int(given or self.rate_bytes), refused)

    def add_level(self, level: LevelReport, charge_start_s: float, *, wins_tie: bool) -> None:
        """Adds to `levels`. Those from before `charge_start_s` are not pushed out by later ones."""
        others = [old for old in self.levels if abs(old.time_s - level.time_s) > _SAME_TIME_S]
        if len(others) < len(self.levels) and not wins_tie:
            return
        insort(others, level, key=lambda report: report.time_s)
        before = [old for old in others if old.time_s <= charge_start_s]
        since = others[len(before) :]
        del since[_KEPT_OF_CHARGE:-_KEPT_OF_CHARGE]
        self.levels = before[-_KEPT_LEVELS:] + since

    def redate_levels(self, shift_s: float, since_s: float) -> None:
        """Moves the levels that were dated after `since_s`, by an offset that has proved wrong."""
        moved = (
            level._replace(time_s=min(level.time_s + shift_s, level.dated_s))
            if level.dated_s is not None and level.dated_s > since_s
            else level
            for level in self.levels
        )
        by_time = {level.time_s: level for level in moved}
        self.levels = [by_time[time_s] for time_s in sorted(by_time)]

    def update_counters(self, counters: SensorCounters, boot: str, now_s: float) -> None:
        """Adds what the sensor's counters have gained since its last report.

        The first report only sets the starting point, since earlier counts are no part of the
        mission.
        """

        def increase(count: float, previous: float | None) -> float:
            if previous is None:
                return 0
            return count - previous if boot == self.boot and count >= previous else count

        if counters.held is not None:
            self.held = counters.held
            self.held_s = now_s
            self.oldest_s = now_s - counters.oldest_age_s
        if counters.dropped is not None:
            self.dropped += int(increase(counters.dropped, self.dropped_mark))
            self.dropped_mark = counters.dropped
        if counters.harvested_j is not None:
            self.harvested_j += increase(counters.harvested_j, self.harvested_mark_j)
            self.harvested_mark_j = counters.harvested_j
        self.boot = boot

"""What is sent to sensors, and its encoding. `docs/downlinks.md` gives the bytes."""

import struct
from dataclasses import dataclass, replace

import numpy as np

from ehwsn_ros.model.schedules import SensorSchedules

MAX_BYTES = 51  # a LoRaWAN payload at EU868's slowest rate
MIN_BYTES = 11  # and at AS923's, under its limit on dwell time
SCHEDULERS = ("other", "coverage", "slots", "missions", "speeds", "tasks")  # by their codes
_REPORT = 1
_COLLECT = 2
_SCHEDULE = 3
_CLOCK = 4
_SHORT_SCHEDULE = 5
_COLLECT_LAYOUT = struct.Struct(">BH")
_CLOCK_LAYOUT = struct.Struct(">BIH")
_SCHEDULE_HEAD = struct.Struct(">BBIHIBH")
_SHORT_HEAD = struct.Struct(">BB3sHB")
_LEAST_MODE_BYTES = 4  # for which the long head is worth its size
_MODE_BITS = 8 * (MAX_BYTES - _SCHEDULE_HEAD.size)
_MAX_MODE_WIDTH = 31
_ROUNDING_MS = 2


@dataclass(frozen=True)
class ReportDownlink:
    """Asks a sensor to send its battery level now."""


@dataclass(frozen=True)
class CollectDownlink:
    """Tells sensors that a rover listens for `duration_s`. Zero ends the collection."""

    duration_s: int


@dataclass(frozen=True)
class ClockDownlink:
    """Unix time, for a sensor that has no other way to learn it."""

    time_ms: int


@dataclass(frozen=True)
class ScheduleDownlink:
    """One sensor's modes, for as many slots as one downlink holds."""

    scheduler: str
    start_ms: int
    slot_ms: int
    modes: tuple[int, ...]
    short: bool = False  # it is in whole seconds, and goes with the short head

    @property
    def end_ms(self) -> int:
        """When its last slot ends."""
        return self.start_ms + len(self.modes) * self.slot_ms

    def covers(self, wanted: "ScheduleDownlink") -> bool:
        """Whether it agrees with `wanted`, and reaches at least halfway through it."""
        passed = round((wanted.start_ms - self.start_ms) / self.slot_ms)
        drift_ms = abs(self.start_ms + passed * self.slot_ms - wanted.start_ms)
        if self.slot_ms != wanted.slot_ms or passed < 0 or drift_ms > _ROUNDING_MS:
            return False
        ahead = self.modes[passed : passed + len(wanted.modes)]
        return ahead == wanted.modes[: len(ahead)] and 2 * len(ahead) >= len(wanted.modes)


Downlink = ReportDownlink | CollectDownlink | ClockDownlink | ScheduleDownlink


def topic_of(downlink: Downlink) -> str:
    """Names what a downlink is about. A later one on the same topic replaces it."""
    if isinstance(downlink, ScheduleDownlink):
        return downlink.scheduler
    return "level" if isinstance(downlink, ReportDownlink) else "upload"


def next_part(
    schedules: SensorSchedules, row: int, now_s: float, offset_s: float
) -> ScheduleDownlink | None:
    """Returns as much of one sensor's schedule as fits a downlink, from the current slot on.

    `offset_s` turns the mission's time into Unix time.
    Returns None if the schedule has run out, or if its values cannot be encoded.
    """
    first = max(schedules.slot_at(now_s), 0)
    modes = schedules.modes[row, first : first + _MODE_BITS].astype(int)
    start_ms = round((schedules.start_s + first * schedules.slot_s + offset_s) * 1000)
    slot_ms = round(schedules.slot_s * 1000)
    if not (
        len(modes) and modes.min() >= 0 and 0 < slot_ms < 2**32 and 0 <= start_ms < 2**32 * 1000
    ):
        return None
    modes = modes[: _MODE_BITS // _width(int(modes.max()))]
    name = schedules.scheduler if schedules.scheduler in SCHEDULERS else SCHEDULERS[0]
    return ScheduleDownlink(name, start_ms, slot_ms, tuple(modes.tolist()))


def fitted(part: ScheduleDownlink, max_bytes: int) -> ScheduleDownlink | None:
    """Cuts a part down to `max_bytes`. Returns None if that would need times that are too fine."""
    width = _width(max(part.modes))
    if max_bytes >= _SCHEDULE_HEAD.size + _LEAST_MODE_BYTES:
        return replace(part, modes=part.modes[: 8 * (max_bytes - _SCHEDULE_HEAD.size) // width])
    modes = part.modes[: 8 * (max_bytes - _SHORT_HEAD.size) // width]
    if not modes or part.slot_ms % 1000 or part.slot_ms > 1000 * 0xFFFF:
        return None
    return replace(part, start_ms=round(part.start_ms, -3), modes=modes, short=True)


def encode(downlink: Downlink) -> bytes:
    """Returns a downlink's payload, which has at most `MAX_BYTES` bytes."""
    if isinstance(downlink, ReportDownlink):
        return bytes([_REPORT])
    if isinstance(downlink, CollectDownlink):
        return _COLLECT_LAYOUT.pack(_COLLECT, min(downlink.duration_s, 0xFFFF))
    if isinstance(downlink, ClockDownlink):
        return _CLOCK_LAYOUT.pack(_CLOCK, *divmod(downlink.time_ms, 1000))
    width = _width(max(downlink.modes))
    start = divmod(downlink.start_ms, 1000)
    code = SCHEDULERS.index(downlink.scheduler)
    count = len(downlink.modes)
    if downlink.short:
        times = ((start[0] % 2**24).to_bytes(3, "big"), downlink.slot_ms // 1000)
        head = _SHORT_HEAD.pack(_SHORT_SCHEDULE, code << 5 | width, *times, count)
    else:
        head = _SCHEDULE_HEAD.pack(_SCHEDULE, code, *start, downlink.slot_ms, width, count)
    bits = np.array(downlink.modes)[:, None] >> np.arange(width)[::-1] & 1
    return head + np.packbits(bits).tobytes()


def decode_schedule(data: bytes) -> ScheduleDownlink | None:
    """Returns the schedule that `data` encodes, or None if it is not a complete one."""
    if not _SCHEDULE_HEAD.size < len(data) <= MAX_BYTES:
        return None
    kind, code, start_s, start_ms, slot_ms, width, count = _SCHEDULE_HEAD.unpack_from(data)
    bits = np.unpackbits(np.frombuffer(data, np.uint8, offset=_SCHEDULE_HEAD.size))
    named = kind == _SCHEDULE and code < len(SCHEDULERS)
    timed = slot_ms > 0 and start_ms < 1000
    if not (named and timed and width <= _MAX_MODE_WIDTH and 0 < width * count <= len(bits)):
        return None
    modes = bits[: width * count].reshape(count, width) @ (1 << np.arange(width)[::-1])
    return ScheduleDownlink(
        SCHEDULERS[code], start_s * 1000 + start_ms, slot_ms, tuple(modes.tolist())
    )


def _width(largest_mode: int) -> int:
    return max(largest_mode.bit_length(), 1)

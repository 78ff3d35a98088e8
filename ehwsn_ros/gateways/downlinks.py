"""What is sent to sensors, and its encoding. `docs/gateways.md` gives the bytes."""

import struct
from dataclasses import dataclass

import numpy as np

from ehwsn_ros.model.schedules import SensorSchedules

MAX_BYTES = 51  # a LoRaWAN payload at EU868's slowest rate
SCHEDULERS = ("other", "coverage", "slots", "missions", "speeds", "tasks")  # by their codes
_REPORT = 1
_COLLECT = 2
_SCHEDULE = 3
_CLOCK = 4
_COLLECT_LAYOUT = struct.Struct(">BH")
_CLOCK_LAYOUT = struct.Struct(">BIH")
_SCHEDULE_HEAD = struct.Struct(">BBIHIBH")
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

    def covers(self, wanted: "ScheduleDownlink") -> bool:
        """Whether it agrees with `wanted`, and reaches at least halfway through it."""
        passed = round((wanted.start_ms - self.start_ms) / self.slot_ms)
        drift_ms = abs(self.start_ms + passed * self.slot_ms - wanted.start_ms)
        if self.slot_ms != wanted.slot_ms or passed < 0 or drift_ms > _ROUNDING_MS:
            return False
        ahead = self.modes[passed : passed + len(wanted.modes)]
        return ahead == wanted.modes[: len(ahead)] and 2 * len(ahead) >= len(wanted.modes)


Downlink = ReportDownlink | CollectDownlink | ClockDownlink | ScheduleDownlink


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
    head = _SCHEDULE_HEAD.pack(
        _SCHEDULE, code, *start, downlink.slot_ms, width, len(downlink.modes)
    )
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

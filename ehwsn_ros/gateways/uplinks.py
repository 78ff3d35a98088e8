"""What a gateway hears, in one form for every kind of link, and what becomes of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, Protocol

from ehwsn_ros.gateways.downlinks import Downlink, Schedule
from ehwsn_ros.model.battery_gauge import BatteryReport


class Fate(Enum):
    """Every event is counted under exactly one."""

    READING = "stored_reading"
    STATUS = "stored_status"
    DUPLICATE = "skipped_duplicate"
    NO_DATA = "skipped_no_data"
    OUTDATED = "skipped_outdated"
    NOT_AN_UPLINK = "skipped_not_an_uplink"
    UNKNOWN_DEVICE = "skipped_unknown_device"
    MALFORMED = "skipped_malformed"
    TOO_LARGE = "skipped_too_large"
    TOO_DEEP = "skipped_too_deep"
    TOO_FAST = "skipped_too_fast"


class Skipped(Exception):
    """An event that cannot be used. The text says why."""

    def __init__(self, fate: Fate, why: str = "") -> None:
        super().__init__(why)
        self.fate = fate


class Reading(NamedTuple):
    sequence: int
    payload: str  # everything in it, as JSON
    content: bytes  # the part that is the same in every copy
    size_bytes: int | None = None  # on the air


class Holdings(NamedTuple):
    """A sensor's own account. The counters start again when it does."""

    held: int | None = None  # readings
    oldest_age_s: float = 0.0
    dropped: int | None = None
    harvested_j: float | None = None


@dataclass(frozen=True)
class Uplink:
    names: tuple[str, ...]  # of the device, the surest first
    address: str  # where its downlinks go
    join: str = ""  # its device address, session key or boot
    counts_once: bool = False  # the sequence never starts again within this join
    time_s: float | None = None
    reading: Reading | None = None
    fields: Mapping[str, Any] = field(default_factory=dict)  # the decoded payload
    battery: BatteryReport | None = None
    holdings: Holdings | None = None
    echo: Schedule | None = None  # what the sensor confirms that it has taken in
    reply: tuple[str, str] | None = None  # to publish once the reading is on disk

    def taken_s(self, now_s: float) -> float:
        return now_s if self.time_s is None else self.time_s


Heard = Uplink | Skipped


class Link(Protocol):
    """It never blocks for long, and mends its own connection."""

    # True if sensors can be reached only from close by, and keep their readings until then.
    close_range: bool

    @property
    def trouble(self) -> str:
        """Empty while it is connected."""

    def first_address(self, device: str) -> str:
        """Of a device that has not been heard; empty if that cannot be known."""

    def receive(self, now_s: float) -> list[Heard]: ...

    def acknowledge(self, kept: Sequence[bool]) -> None:
        """For each event last received, whether the spool's disk now holds what it brought."""

    def send(self, address: str, downlink: Downlink) -> None:
        """At close range, an empty address is everyone who hears it."""

    def close(self) -> None: ...


def finite(value: Any) -> float | None:
    """A number that can be computed with, or None for anything else."""
    usable = type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value)
    return float(value) if usable else None

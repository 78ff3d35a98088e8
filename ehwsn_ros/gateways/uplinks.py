"""What a gateway receives, in one form for every kind of link."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple, Protocol

from ehwsn_ros.gateways.downlinks import Downlink, ScheduleDownlink
from ehwsn_ros.model.battery_gauge import BatteryReport


class IngestOutcome(Enum):
    """What became of an event. Each event is counted under exactly one outcome."""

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

    def __init__(self, outcome: IngestOutcome, reason: str = "") -> None:
        super().__init__(reason)
        self.outcome = outcome


class Reading(NamedTuple):
    """One measurement in an uplink."""

    sequence: int
    payload: str  # everything in it, as JSON
    content: bytes  # the part that is the same in every copy
    size_bytes: int | None = None  # on the air


class SensorCounters(NamedTuple):
    """What a sensor reports of its buffer and its harvest. The totals reset when it reboots."""

    held: int | None = None  # readings
    oldest_age_s: float = 0.0
    dropped: int | None = None
    harvested_j: float | None = None


class DataRate(NamedTuple):
    """How a LoRaWAN uplink was sent, and what the downlink that answers it is expected to carry."""

    spreading_factor: int
    downlink_bytes: int


@dataclass(frozen=True)
class Uplink:
    """One message from a sensor. `time_s` is in Unix seconds, or None if it states no time."""

    names: tuple[str, ...]  # of the device, the most reliable first
    address: str  # where its downlinks go
    join: str = ""  # changes when it rejoins: a device address, a session key or a boot id
    never_resets: bool = False  # the sequence never starts again within this join
    time_s: float | None = None
    reading: Reading | None = None
    fields: Mapping[str, object] = field(default_factory=dict)  # the decoded payload
    battery: BatteryReport | None = None
    counters: SensorCounters | None = None
    echo: ScheduleDownlink | None = None  # a schedule that the sensor confirms
    reply: tuple[str, str] | None = None  # to publish once the reading is on disk
    data_rate: DataRate | None = None


@dataclass(frozen=True)
class ServerError:
    """A network server's report of a failure with one device. It is no sign of life."""

    names: tuple[str, ...]
    text: str
    of_downlink: bool
    max_bytes: int | None = None  # if a downlink was too long
    payload: bytes = b""  # of the downlink that was dropped, if the server gives it


LinkEvent = Uplink | ServerError | Skipped


class Link(Protocol):
    """A connection to the sensors. It never blocks for long, and reconnects by itself."""

    # True if sensors can be reached only from close by, and keep their readings until then.
    close_range: bool

    @property
    def fault(self) -> str:
        """Why the link is down, or "" while it is connected."""

    def default_address(self, device: str) -> str:
        """The address of a device that has sent no uplink yet, or "" if that cannot be known."""

    def receive(self, now_s: float) -> list[LinkEvent]:
        """Returns the next group of events, which may be empty. `now_s` is Unix time."""

    def acknowledge(self, stored: Sequence[bool]) -> None:
        """Acknowledges the last group. `stored` says which events have their reading on disk."""

    def send(self, address: str, downlink: Downlink, expires_s: float) -> None:
        """Sends a downlink that is of no use after the Unix time `expires_s`.

        It may be lost with the connection. Through a base mote, an empty address is a broadcast.
        """

    def close(self) -> None:
        """Disconnects from the broker or the port."""


def finite_number(value: object) -> float | None:
    """Returns a JSON number as a float, or None if it is not a number, not finite or too large."""
    if type(value) is int or type(value) is float:  # not isinstance, which would accept a bool
        return float(value) if abs(value) < 1e300 and math.isfinite(value) else None
    return None

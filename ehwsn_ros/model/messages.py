"""What the parts of a mission tell each other. Over ROS, most are the message of that name.

Times are seconds on the mission's clock, which need not start at zero.
"""

import math
from dataclasses import dataclass, field
from enum import Enum, IntEnum

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.site import Point, Pose

FOUND_SQUARE_M = 0.5

NO_LONGER = "no longer so: "  # begins an event that takes back an earlier one's text


@dataclass(frozen=True)
class Trouble:
    """Something that needs a person. `key` stays the same while its `text` changes.

    Sent on its own to a controller, one with no text clears its key.
    """

    key: str
    text: str = ""


@dataclass(frozen=True, eq=False)
class SensorStates:
    """The gateway's report of the field. Arrays have an entry a sensor, in the scenario's order."""

    time_s: float
    level_j: Array  # NaN where it is unknown
    harvested_j: Array
    dark: Array
    downtime_s: Array
    stored_bytes: Array
    oldest_age_s: Array
    generated_bytes: Array
    uploaded_bytes: Array
    dropped_bytes: Array
    stale: Array | bool = False
    load_w: Array | float = math.nan
    silent_s: Array | float = 0.0  # since each was last heard; NaN if it never was
    troubles: tuple[Trouble, ...] = ()  # of the gateway itself


@dataclass(frozen=True)
class ChargingRequest:
    """A sensor asks for a charge, or withdraws its request."""

    time_s: float
    sensor_id: str
    level_j: float
    withdrawn: bool = False


@dataclass(frozen=True)
class ChargeReport:
    """A charge that has ended: the energy that the sensor gained, and its level afterwards."""

    time_s: float
    sensor_id: str
    rover: str
    duration_s: float
    energy_j: float
    level_j: float


class ChargeOutcome(str, Enum):
    """What a real sensor's reports say of a charge."""

    PENDING = "pending"  # it has yet to report
    CONFIRMED = "confirmed"
    FAILED = "failed"  # its report shows no charge, or it was silent and stays so
    UNCONFIRMED = "unconfirmed"  # its reports cannot tell


@dataclass(frozen=True)
class ChargeAttempt:
    """A charger has run at a real sensor, until `time_s`. It is sent again with its outcome.

    A confirmed one comes with a `ChargeReport` of the same time.
    """

    time_s: float
    sensor_id: str
    rover: str
    duration_s: float
    expected_j: float
    outcome: ChargeOutcome = ChargeOutcome.PENDING


@dataclass(frozen=True, eq=False)
class Readings:
    """A batch of one sensor's readings that a rover has collected."""

    time_s: float
    sensor_id: str
    rover: str
    first_sequence: int
    reading_bytes: int
    ages_s: Array
    values: Array
    session: str = ""
    payloads: tuple[str, ...] = ()
    source: str = ""  # the spool that holds them until its `serial` is in a receipt
    serial: int = 0
    calendar_offset_s: float = 0.0  # `time_s` plus this is Unix time

    @property
    def size_bytes(self) -> int:
        return self.reading_bytes * len(self.values)


@dataclass(frozen=True)
class Receipt:
    """Tells a gateway that these batches of readings are recorded, so it may forget them."""

    source: str
    serials: tuple[int, ...]


@dataclass(frozen=True)
class CollectionCommand:
    """Has the sensors in a rover's range upload to it until `until_s`."""

    time_s: float
    rover: str
    until_s: float


@dataclass(frozen=True)
class ChargerCommand:
    """Switches a rover's charger on for one sensor, or off."""

    time_s: float
    rover: str
    sensor_id: str  # empty switches it off


@dataclass(frozen=True)
class Event:
    """Something for the log and the report. `kind` is for programs, and `text` for people."""

    time_s: float
    kind: str
    text: str


@dataclass(frozen=True)
class GatewayEvent(Event):
    """An event from the gateway. The dispatcher records it, and passes it on as its own."""


@dataclass(frozen=True)
class SchedulerEvent(Event):
    """An event from the scheduler. The dispatcher records it, and passes it on as its own."""


@dataclass(frozen=True)
class Stop:
    """A place where a rover stays for `dwell_s` seconds to collect, and perhaps to charge."""

    position: Point
    dwell_s: float
    sensor_id: str = ""  # empty: collect only
    committed: bool = False  # the next stop belongs to the same decision, so no revision comes
    road: tuple[Point, ...] = ()  # to drive along from `position` while collecting, not parking
    slot_s: float = 0.0
    senders: tuple[str, ...] = ()  # one for each slot on the road
    sensor_offset: Point = (0.0, 0.0)  # from the sensor's listed place to where it is believed


@dataclass(frozen=True, eq=False)
class Tour:
    """The stops of a new tour, or those that now follow the current stop of one under way."""

    tour_id: int
    stops: tuple[Stop, ...]
    deadline_s: float
    supervised: bool = True
    rover: str = ""


@dataclass(frozen=True)
class CancelTour:
    """Tells a controller to abandon a tour."""

    tour: Tour


class TourOutcome(Enum):
    """How a tour ended."""

    DONE = "done"
    REPLACED = "replaced"
    CANCELLED = "cancelled"
    INVALID = "invalid"
    FAILED = "failed"


@dataclass(frozen=True)
class TourResult:
    """A controller's reply to a `Tour`. Every tour gets exactly one."""

    tour: Tour
    outcome: TourOutcome
    message: str = ""
    stops_done: int = 0
    stops_skipped: int = 0


class Phase(IntEnum):
    """What a rover is doing, as `rover_state` reports it."""

    IDLE = 0
    DRIVING = 1
    WORKING = 2
    RETURNING = 3


@dataclass(frozen=True, eq=False)
class RoverState:
    """A controller's report of its rover."""

    time_s: float
    rover: str
    pose: Pose
    battery_j: float
    distance_m: float
    phase: Phase
    hold: str  # why it stands still; empty if it may move
    at_depot: bool
    tour_id: int
    stop: Stop | None
    ready_s: float  # when it expects to be done with `stop`
    ready_battery_j: float  # and its battery then
    events: tuple[Event, ...] = ()
    way: Array = field(default_factory=lambda: np.empty((0, 3)))  # rows of time, x and y
    shut_out: tuple[str, ...] = ()  # the sensors of this tour that it could not get to
    troubles: tuple[Trouble, ...] = ()
    drain_factor: float = 1.0  # the energy that it really uses, over what the scenario says
    speed_factor: float = 1.0  # the speed that it really makes, over what the scenario says
    found_obstacles: tuple[Point, ...] = ()  # the middles of squares of `FOUND_SQUARE_M`


class MissionState(IntEnum):
    """The state of the mission as a whole."""

    WAITING = 0
    RUNNING = 1
    PAUSED = 2
    RECALLED = 3
    FINISHED = 4


@dataclass(frozen=True)
class RoverActivity:
    """What a rover is doing or waiting for. `reason` is for programs, and `text` for people."""

    rover: str
    reason: str
    text: str
    until_s: float = 0.0  # when it is expected to set out; 0 if that is unknown


@dataclass(frozen=True)
class MissionStatus:
    """The dispatcher's report of the mission. It is also the controllers' heartbeat."""

    time_s: float
    start_s: float
    state: MissionState
    detail: str = ""
    duration_s: float = 0.0
    tours: int = 0
    charges: int = 0
    open_requests: int = 0
    bytes_collected: int = 0
    held: bool = False  # by the hours or a hold, so the rovers go home
    stopped: bool = False  # by the operator, so the rovers stand still
    calendar_offset_s: float = 0.0
    rovers: tuple[RoverActivity, ...] = ()


@dataclass(frozen=True)
class CalendarOffset:
    """The mission's clock plus `offset_s` is Unix time. It changes when the date is set."""

    offset_s: float


@dataclass(frozen=True)
class StartMission:
    """Tells the dispatcher that every node is ready."""


@dataclass(frozen=True)
class Alert:
    """A person is needed or, if it is no longer `active`, was. `key` names the trouble."""

    time_s: float
    key: str
    text: str
    active: bool = True


@dataclass(frozen=True)
class TourRecord:
    """The dispatcher's account of a tour, sent again at each change."""

    tour_id: int
    rover: str
    start_s: float
    deadline_s: float
    revisions: int = 0
    end_s: float | None = None


@dataclass(frozen=True)
class Delivery:
    """Everything that this rover carries has reached the depot."""

    time_s: float
    rover: str

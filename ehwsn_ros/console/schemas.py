"""The bodies of the HTTP API, for its OpenAPI description. They suit Pydantic 1 and 2 alike.

A `time_s` is seconds since the mission began. Points are [east, north] in metres.
"""

from typing import Any, Literal

from pydantic import BaseModel, Field

from ehwsn_ros.model.commands import CommandKind, CommandStatus

SensorCondition = Literal["dark", "silent", "low", "unknown", "ok", "retired"]
_NAME = {"max_length": 256, "pattern": r"^[^\x00-\x1f\x7f]*$"}


def _name(description: str) -> Any:
    return Field("", description=description, **_NAME)  # type: ignore[call-overload]


class CommandBody(BaseModel, extra="forbid"):
    """An operator's command. The manual says which fields each kind takes."""

    kind: CommandKind
    id: str = _name("Your own. A command that is sent again with the same id acts once.")
    sensor: str = _name("A sensor's id.")
    name: str = _name("Of a hold or an area.")
    points: list[tuple[float, float]] = Field([], description="Up to 1,000.")
    in_degrees: bool = Field(False, description="Whether each point is [longitude, latitude].")
    radius_m: float = 0.0
    device: str = _name("A sensor's name on its network.")
    key: str = _name("Of the scenario, or of an alert.")
    value: Any = Field("", description="Any JSON. Text is read as YAML.")
    duration_s: float = 0.0


class CommandReply(BaseModel):
    time_s: float
    id: str
    kind: str
    status: CommandStatus
    message: str


class ErrorReply(BaseModel):
    detail: str


class MissionReply(BaseModel):
    name: str
    state: Literal["unknown", "waiting", "running", "paused", "recalled", "finished"]
    live: bool = Field(description="False while the dispatcher is silent, so that all is old.")
    all_is_well: bool = Field(description="Live, and with no active alert.")
    detail: str = Field(description="What it waits for, or why the rovers are held.")
    stopped: bool
    held: bool
    holds: list[str]
    time_s: float
    duration_s: float | None = Field(description="Null for a mission with no end.")
    date: str | None = Field(description="ISO 8601, if the mission has dates.")
    clock_shift_s: float | None = Field(
        description="Add it to a time for the site's clocks as UTC."
    )
    sensors_time_s: float | None = Field(description="Of the gateway's latest report.")
    tours: int
    charges: int
    bytes_collected: int
    events: int = Field(description="It grows with each new event.")


class AlertReply(BaseModel):
    key: str
    text: str
    time_s: float
    acknowledged: bool


class RoverReply(BaseModel):
    name: str
    reason: str = Field(description="A fixed word, such as touring, idle, held or silent.")
    text: str = Field(description="What it is doing and why.")
    phase: Literal["idle", "driving", "working", "returning"] | None
    sensor: str = Field(description="The one that it is charging, or on its way to.")
    battery: float | None = Field(description="A share.")
    pose: tuple[float, float, float] | None = Field(description="East, north and yaw in radians.")
    next_tour_s: float | None = Field(description="When it is expected to set out.")
    sensors: list[str] = Field(description="Those that it has yet to charge on this tour.")
    route: list[tuple[float, float]]
    found_obstacles: list[tuple[float, float]] = Field(description="Middles of half-metre squares.")


class SensorReply(BaseModel):
    id: str
    position: tuple[float, float]
    state: SensorCondition
    level: float | None = Field(description="A share.")
    empty_s: float | None = Field(description="When it will go dark, if it is not charged.")
    due_s: float | None = Field(description="When it is expected to call for a tour.")
    plan: str
    heard_s: float | None = Field(description="When it was last heard.")
    downtime_s: float
    stored_bytes: int
    collected_bytes: int


class StatusReply(BaseModel):
    mission: MissionReply
    alerts: list[AlertReply]
    rovers: list[RoverReply]
    commands: list[CommandReply] = Field(description="The latest, oldest first.")
    sensors: list[SensorReply]


class AreaReply(BaseModel):
    name: str
    corners: list[tuple[float, float]]


class ClosedAreaReply(AreaReply):
    closed: bool = Field(description="Whether it is closed now.")
    dates: str


class SiteReply(BaseModel):
    real_sensors: bool
    boundary: list[tuple[float, float]] | None
    obstacles: list[AreaReply]
    closed_areas: list[ClosedAreaReply]
    road: list[tuple[float, float]]
    depots: list[tuple[float, float]]
    hours: list[str] = Field(description="The working hours and the no-go windows, in words.")
    settings: dict[str, str] = Field(description="Those that most often change, as YAML.")


class VisitReply(BaseModel):
    time_s: float
    rover: str
    outcome: Literal["pending", "confirmed", "failed", "unconfirmed"]
    energy_j: float | None


class ReadingReply(BaseModel):
    time_s: float
    value: float | None
    payload: str


class SensorHistoryReply(BaseModel):
    levels: list[tuple[float, float | None]] = Field(description="Times and shares, for a week.")
    forecast: list[tuple[float, float]] = Field(description="The same, if it is not charged.")
    visits: list[VisitReply] = Field(description="The latest, newest first.")
    readings: list[ReadingReply] = Field(description="The same.")
    reading_count: int


class EventReply(BaseModel):
    number: int
    time_s: float
    kind: str
    text: str


class EventsReply(BaseModel):
    events: list[EventReply] = Field(description="Up to 100, newest first.")
    kinds: list[str] = Field(description="All that the run has.")


class TicketReply(BaseModel):
    ticket: str

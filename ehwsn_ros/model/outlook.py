"""What the dispatcher tells a display. The ROS messages of these names explain each field."""

from dataclasses import dataclass

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import Alert
from ehwsn_ros.model.site import Point


@dataclass(frozen=True, eq=False)
class SensorForecasts:
    time_s: float
    ids: tuple[str, ...]
    lifetime_s: Array
    due_s: Array
    plans: tuple[str, ...]
    step_s: float
    levels_j: Array


@dataclass(frozen=True)
class RoverPlan:
    rover: str
    sensors: tuple[str, ...] = ()
    route: tuple[Point, ...] = ()
    next_tour_s: float = 0.0


@dataclass(frozen=True)
class MissionOverview:
    time_s: float
    dated: bool
    alerts: tuple[Alert, ...]
    acknowledged: tuple[str, ...]
    holds: tuple[str, ...]
    rovers: tuple[RoverPlan, ...]

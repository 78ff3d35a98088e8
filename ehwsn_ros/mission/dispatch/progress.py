"""How far a mission had got, for a dispatcher that carries on from a run's record."""

import math
from dataclasses import dataclass

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import TourRecord
from ehwsn_ros.model.site import Point


@dataclass(frozen=True)
class VisitRecord:
    """How the visits to one sensor have gone. The dispatcher sends it again at each change."""

    sensor_id: str
    offset: Point | None = None  # from its listed place, to where a charge last worked
    failures: int = 0  # charges in a row that came to nothing
    shut_out: int = 0  # tours in a row that could not get to it
    judged_s: float = -math.inf  # the end of the latest charge whose outcome is known
    not_before_s: float = -math.inf  # the earliest time for another visit


@dataclass(frozen=True, eq=False)
class MissionProgress:
    """What a dispatcher needs to resume a mission. Times are seconds on the mission's clock."""

    start_s: float
    latest_s: float
    tours: int
    charges: int
    collected_bytes: int
    asked_s: Array  # when each sensor last asked for a charge; -inf if never
    charged_s: Array
    last_tours: dict[str, TourRecord]  # by rover
    carrying: set[str]  # the rovers with readings that have yet to reach the depot
    visits: tuple[VisitRecord, ...]

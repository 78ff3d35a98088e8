"""How far a mission had got, for a dispatcher that carries on from a run's record."""

from dataclasses import dataclass

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import MissionState, TourRecord


@dataclass(frozen=True, eq=False)
class MissionProgress:
    """What a dispatcher needs to resume a mission. Times are seconds on the mission's clock."""

    start_s: float
    latest_s: float
    state: MissionState
    tours: int
    charges: int
    collected_bytes: int
    asked_s: Array  # when each sensor last asked for a charge; -inf if never
    charged_s: Array
    last_tours: dict[str, TourRecord]  # by rover
    carrying: set[str]  # the rovers with readings that have yet to reach the depot

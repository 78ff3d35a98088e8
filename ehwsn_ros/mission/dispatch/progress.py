"""How far a mission had got, for a dispatcher that carries on from a run's record."""

from dataclasses import dataclass

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import MissionState, TourRecord


@dataclass(frozen=True, eq=False)
class MissionProgress:
    """Times are on the mission's clock."""

    start_s: float
    latest_s: float
    state: MissionState
    tours: int
    charges: int
    collected_bytes: int
    asked_s: Array  # for each sensor; -inf if it has not
    charged_s: Array
    last_tours: dict[str, TourRecord]  # by rover
    carrying: set[str]

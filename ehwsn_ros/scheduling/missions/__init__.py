"""Which sensor serves which sensing mission, and when."""

from ehwsn_ros.scheduling.missions.assign import DEFAULT_METHOD, METHODS, assign_missions
from ehwsn_ros.scheduling.missions.plugin import MissionInput
from ehwsn_ros.scheduling.missions.problem import (
    Assignment,
    AssignmentProblem,
    SensingMission,
    TypicalMission,
)

__all__ = [
    "DEFAULT_METHOD",
    "METHODS",
    "Assignment",
    "AssignmentProblem",
    "MissionInput",
    "SensingMission",
    "TypicalMission",
    "assign_missions",
]

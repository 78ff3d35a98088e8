"""Which sensors should be awake in each slot, to watch targets or an area."""

from ehwsn_ros.scheduling.coverage.plugin import CoverageInput
from ehwsn_ros.scheduling.coverage.problem import Coverage, CoverageProblem
from ehwsn_ros.scheduling.coverage.schedule import DEFAULT_METHOD, METHODS, schedule_coverage

__all__ = [
    "DEFAULT_METHOD",
    "METHODS",
    "Coverage",
    "CoverageInput",
    "CoverageProblem",
    "schedule_coverage",
]

"""How fast each sensor of a relay tree should compute and send."""

from ehwsn_ros.scheduling.speeds.plugin import SpeedInput
from ehwsn_ros.scheduling.speeds.problem import SpeedProblem, Speeds
from ehwsn_ros.scheduling.speeds.selection import DEFAULT_METHOD, METHODS, select_speeds

__all__ = ["DEFAULT_METHOD", "METHODS", "SpeedInput", "SpeedProblem", "Speeds", "select_speeds"]

"""The orienteering solver: which stops to visit, with which vehicle and in what order."""

from ehwsn_ros.routing.problem import Problem
from ehwsn_ros.routing.solution import Solution, check
from ehwsn_ros.routing.solver import solve

__all__ = ["Problem", "Solution", "check", "solve"]

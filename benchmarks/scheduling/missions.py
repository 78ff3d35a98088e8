"""Mission assignment over the paper's longest lifetime, at the density of its experiment."""

from ehwsn_ros.experiments.papers.missions import random_problem
from ehwsn_ros.scheduling import missions
from ehwsn_ros.scheduling.missions import Assignment, AssignmentProblem, assign_missions

METHODS = tuple(method for method in missions.METHODS if method != "mip")  # it refuses this size
SOLVE = assign_missions
SIZE = "500 sensors, and 20 missions an hour for 180 days"


def problem(scale: int) -> AssignmentProblem:
    """Its time limit is the longest, so that every method goes to the end."""
    return random_problem(500, 20, 180, scale)


def value(result: Assignment) -> float:
    """The profit."""
    return result.profit

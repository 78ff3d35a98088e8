"""Each family of schedulers by name. A family is imported only when it is wanted."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from ehwsn_ros.plugins import Registry


class Family(NamedTuple):
    """The names of a family's package, its ROS service and its problem class."""

    module: str
    service: str
    problem: str
    function: str = ""  # if it is not named as the service is

    def solver(self) -> Callable[[Any], Any]:  # the types differ from family to family
        """Imports the function that takes the family's problem and returns its result."""
        return getattr(import_module(self.module), self.function or self.service)

    def methods(self) -> Registry[object]:
        """Its methods by name, plug-ins among them."""
        return import_module(self.module).METHODS

    def problem_type(self) -> type:
        """Imports the family's problem class."""
        return getattr(import_module(self.module), self.problem)


FAMILIES = {
    "forecasts": Family("ehwsn_ros.energy", "forecast_harvest", "ForecastProblem", "forecast"),
    "coverage": Family("ehwsn_ros.scheduling.coverage", "schedule_coverage", "CoverageProblem"),
    "slots": Family("ehwsn_ros.scheduling.slots", "allocate_slots", "SlotProblem"),
    "missions": Family("ehwsn_ros.scheduling.missions", "assign_missions", "AssignmentProblem"),
    "speeds": Family("ehwsn_ros.scheduling.speeds", "select_speeds", "SpeedProblem"),
    "tasks": Family("ehwsn_ros.scheduling.tasks", "schedule_tasks", "TaskProblem"),
}

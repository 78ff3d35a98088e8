"""The schedulers, as services. In a mission, it also keeps the sensors' schedules up to date."""

from collections.abc import Mapping
from functools import partial

from ehwsn_ros.mission.sensor_scheduling.adapters import has_sensor_schedulers
from ehwsn_ros.mission.sensor_scheduling.scheduler import SensorScheduler
from ehwsn_ros.mission.solver_request import (
    SolverFailure,
    SolverRequest,
    SolverResponse,
    solve_request,
)
from ehwsn_ros.model.errors import PluginError
from ehwsn_ros.model.messages import SchedulerEvent
from ehwsn_ros.model.schedules import Score, SensorSchedules
from ehwsn_ros.ros.conversion import schedule_messages
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.ros.runtime.node import run
from ehwsn_ros.ros.services.solver_server import SolverServer
from ehwsn_ros.ros.services.workers import WorkerPool
from ehwsn_ros.scheduling.families import FAMILIES


class SchedulerNode(ActorNode):
    """Serves every family of schedulers, and runs a `SensorScheduler` if the scenario has any."""

    tick_s = 0.25
    uses_plugins = True

    def __init__(self) -> None:
        super().__init__("scheduler")
        modules = [family.module for family in FAMILIES.values()]
        workers = WorkerPool([*modules, schedule_messages.__name__, ActorNode.__module__])
        self._solver = SolverServer(self, workers)
        self._in_mission = has_sensor_schedulers(self.scenario)
        if self._in_mission or self.folder is None:
            workers.warm_up()
        for kind, family in FAMILIES.items():
            self._solver.offer(
                schedule_messages.service_of(kind),
                family.service,
                partial(schedule_messages.schedule_response, kind),
                read=partial(schedule_messages.problem_from, kind),
            )
        if self._in_mission:
            self.attach(SensorScheduler(self.scenario), (SensorSchedules, Score, SchedulerEvent))
            self.join()

    def send(self, message: object) -> None:
        if isinstance(message, SolverRequest):
            self.awaiting_response = True
            self._solver.start(self._on_solved, solve_request, message)
        else:
            super().send(message)

    def faults(self) -> list[str]:
        return super().faults() if self._in_mission else []

    def figures(self) -> Mapping[str, object]:
        return self._solver.counts

    def close(self) -> None:
        self._solver.close()
        super().close()

    def _on_solved(self, result: object) -> None:
        if isinstance(result, PluginError):
            result = SolverResponse(SolverFailure(str(result), by_plugin=True))
        elif isinstance(result, Exception):
            result = SolverResponse(SolverFailure(repr(result)))
        self.deliver_response(result)


if __name__ == "__main__":
    run(SchedulerNode)

"""The schedulers, as services. In a mission, it also keeps the sensors' schedules up to date."""

from functools import partial
from typing import Any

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
                partial(schedule_messages.scheduled, kind),
                read=partial(schedule_messages.problem_from, kind),
            )
        if self._in_mission:
            self.attach(SensorScheduler(self.scenario), (SensorSchedules, Score, SchedulerEvent))
            self.join()

    def send(self, message: Any) -> None:
        if isinstance(message, SolverRequest):
            self.owed = True
            self._solver.start(self._on_answer, solve_request, message)
        else:
            super().send(message)

    def faults(self) -> list[str]:
        return super().faults() if self._in_mission else []

    def figures(self) -> dict[str, Any]:
        return self._solver.counts

    def close(self) -> None:
        self._solver.close()
        super().close()

    def _on_answer(self, answer: object) -> None:
        if isinstance(answer, PluginError):
            answer = SolverResponse(SolverFailure(str(answer), by_plugin=True))
        elif isinstance(answer, Exception):
            answer = SolverResponse(SolverFailure(repr(answer)))
        self.answer(answer)


if __name__ == "__main__":
    run(SchedulerNode)

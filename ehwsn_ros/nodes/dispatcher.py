"""Runs the mission and records it. It ends when the mission does, with the report written."""

import time
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from ehwsn_ros.action import ExecuteTour
from ehwsn_ros.io.recorder import Recorder
from ehwsn_ros.mission.dispatcher import LOST_AFTER_S, Dispatcher
from ehwsn_ros.mission.tours import PROBLEMS
from ehwsn_ros.model.messages import Event, MissionState, MissionStatus, Order, RoverState, Tour
from ehwsn_ros.nodes.actor_node import ActorNode
from ehwsn_ros.nodes.field_view import FieldView
from ehwsn_ros.nodes.mission_messages import tour_goal
from ehwsn_ros.nodes.planner_client import PlannerClient
from ehwsn_ros.nodes.process import run
from ehwsn_ros.nodes.tour_server import ACTION
from ehwsn_ros.report.page import write_report

_HEARTBEAT_S, _LOCKSTEP_HEARTBEAT_S = 0.1, 5.0
_REMIND_EVERY_S = 10.0


class DispatcherNode(ActorNode):
    def __init__(self) -> None:
        super().__init__("dispatcher")
        self._folder = Path(self.setting("out", "runs/mission", "The run folder.")).expanduser()
        overwrite = self.setting("overwrite", False, "Replace a run that the folder holds.")
        heartbeat_s = _LOCKSTEP_HEARTBEAT_S if self.lockstep else _HEARTBEAT_S
        self._dispatcher = Dispatcher(self.scenario, heartbeat_s, LOST_AFTER_S)
        self._recorder = Recorder(self._folder, self.scenario, "ros", overwrite=overwrite)
        self.attach(self._dispatcher, (MissionStatus, Event))
        self._planner = PlannerClient(self, self.answer)
        self._actions = {
            rover.name: self.full_name(ACTION, rover) for rover in self.scenario.rovers
        }
        self._controllers = {
            rover: ActionClient(self, ExecuteTour, name) for rover, name in self._actions.items()
        }
        for order in (Order.PAUSE, Order.RESUME, Order.RETURN_HOME):
            self.create_service(Trigger, order.value, partial(self._on_order, order))
        self._view = FieldView(self, self.scenario)
        self._rovers: dict[str, RoverState] = {}
        self._reminded_s = time.monotonic()
        self._starter = self.every(0.1, self._start_when_ready)
        self.every(1.0, self._recorder.commit)

    def step(self, inbox: list[Any]) -> None:
        for message in inbox:
            self._recorder.record(message)
            self._view.hear(message)
            if isinstance(message, RoverState):
                self._rovers[message.rover] = message
                for event in message.events:
                    self._tell(event)
        super().step(inbox)
        self.finished = self._dispatcher.state == MissionState.FINISHED

    def send(self, message: Any) -> None:
        self._recorder.record(message)
        if isinstance(message, PROBLEMS):
            self.owed = True
            self._planner.ask(message)
        elif isinstance(message, Tour):
            self._controllers[message.rover].send_goal_async(tour_goal(message))
            self._view.hear(message)
            self.sent += [self._actions[message.rover]] if self.lockstep else []
        elif isinstance(message, Event):
            self._tell(message)
        elif isinstance(message, MissionStatus):
            super().send(message)

    def faults(self) -> list[str]:
        return [f"waiting for {what}" for what in self._absent()]

    def close(self) -> None:
        super().close()
        self._recorder.close("finished" if self.finished else "interrupted")
        write_report(self._folder)

    def _tell(self, event: Event) -> None:
        self.get_logger().warning(event.text)
        super().send(event)

    def _absent(self) -> list[str]:
        present = {
            "the planner": self._planner.ready,
            "the gateway": self.count_publishers(self.resolve_topic_name("sensor_states")),
            "the first /clock": self.lockstep or self.now_s,
        }
        for name, controller in self._controllers.items():
            state = self._rovers.get(name)
            present[f"the controller of {name}"] = controller.server_is_ready()
            present[f"the pose of {name}; try `ehwsn doctor`"] = self.lockstep or state
            if state and state.hold and self._dispatcher.state == MissionState.WAITING:
                present[f"{name}: {state.hold}"] = False
        return [what for what, there in present.items() if not there]

    def _start_when_ready(self) -> None:
        self._dispatcher.detail = "; ".join(self.faults())
        if not self._dispatcher.detail:
            self.destroy_timer(self._starter)
            self.deliver(Order.START)
            if self.lockstep:
                self.join()
        elif time.monotonic() > self._reminded_s + _REMIND_EVERY_S:
            self._reminded_s = time.monotonic()
            self.get_logger().warning(self._dispatcher.detail)

    def _on_order(self, order: Order, _request: Any, response: Any) -> Any:
        self.deliver(order)
        response.success, response.message = True, f"{order.value} is accepted"
        return response


if __name__ == "__main__":
    run(DispatcherNode)

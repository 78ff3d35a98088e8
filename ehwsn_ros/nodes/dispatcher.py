"""Runs the mission and records it. It ends when the mission does, with the report written."""

import os
import time
from functools import partial
from pathlib import Path

from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from ehwsn_ros.action import ExecuteTour
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import claim, lock_shared
from ehwsn_ros.io.run.recorder import Recorder
from ehwsn_ros.mission.dispatch.dispatcher import LOST_AFTER_S, Dispatcher
from ehwsn_ros.mission.solver_request import PLUGIN_FAILED, SolverRequest
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.errors import PluginError
from ehwsn_ros.model.messages import MissionState, OperatorCommand
from ehwsn_ros.model.motion import GroundTruth
from ehwsn_ros.model.schedules import DRIVE_BY, Score
from ehwsn_ros.report.page import write_report
from ehwsn_ros.ros.conversion.mission_messages import tour_goal
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.ros.runtime.node import run
from ehwsn_ros.ros.rviz.mission_view import MissionView
from ehwsn_ros.ros.services.solver_client import SolverClient
from ehwsn_ros.ros.services.tour_server import ACTION
from ehwsn_ros.simulation.baseline import without_rover

_HEARTBEAT_S = 0.1
_LOCKSTEP_HEARTBEAT_S = 5.0
_REMIND_EVERY_S = 10.0
_SAVE_EVERY_S = 1.0
_RECEIPTS_EVERY_S = 0.2
_KEPT_EARLY = (m.Readings, m.ChargingRequest, m.GatewayEvent)
_MOST_EARLY = 50_000


class DispatcherNode(ActorNode):
    """Runs the `Dispatcher`, and records the mission.

    Every message goes to the recorder first, which passes on only those that it has not seen.
    """

    default_out = "runs/mission"
    uses_plugins = True

    def __init__(self) -> None:
        super().__init__("dispatcher")
        heartbeat_s = _LOCKSTEP_HEARTBEAT_S if self.lockstep else _HEARTBEAT_S
        self._dispatcher = Dispatcher(self.scenario, heartbeat_s, LOST_AFTER_S)
        self._recorder = Recorder(self._run, self.scenario)
        if self._recorder.progress is not None:
            self._dispatcher.carry_on(self._recorder.progress)
        sends = (m.MissionStatus, m.Event, m.Receipt)
        self.attach(
            self._dispatcher, sends, also=(m.GatewayEvent, m.SchedulerEvent, Score, GroundTruth)
        )
        self._solvers = SolverClient(
            self, self.deliver_response, slots=DRIVE_BY in self.scenario.schedulers
        )
        self._actions = {
            rover.name: self.full_name(ACTION, rover) for rover in self.scenario.rovers
        }
        self._controllers = {
            rover: ActionClient(self, ExecuteTour, name) for rover, name in self._actions.items()
        }
        for command in (OperatorCommand.PAUSE, OperatorCommand.RESUME, OperatorCommand.RETURN_HOME):
            self.create_service(Trigger, command.value, partial(self._on_command, command))
        self._view = MissionView(self, self.scenario)
        self._rovers: dict[str, m.RoverState] = {}
        self._early: list[object] = []  # what a gateway said before the mission began
        self._reminded_s = time.monotonic()
        self._saved_s = self._reminded_s
        self._start_timer = self.every(0.1, self._start_when_ready)
        self.every(_RECEIPTS_EVERY_S, self._save_if_due)

    def enter_folder(self) -> None:
        overwrite = self.setting("overwrite", False, "Replace a run that the folder holds.")
        resume = self.setting("resume", False, "Carry on the run that the folder holds.")
        self._run = self.folder or Path()
        if resume:
            with run_db.reading(self._run) as database:
                self.scenario = run_db.stored_scenario(database)
        else:
            lock = claim(self._run, overwrite=overwrite)
            run_db.create(self._run, self.scenario, engine="ros")
            os.close(lock)
        lock_shared(self._run)

    def step(self, inbox: list[object]) -> None:
        if self._recorder.has_begun:
            inbox = self._early + inbox
            self._early = []
        else:
            self._early += [message for message in inbox if isinstance(message, _KEPT_EARLY)]
            inbox = [message for message in inbox if not isinstance(message, _KEPT_EARLY)]
            del self._early[:-_MOST_EARLY]
        news = []
        for message in (new for heard in inbox for new in self._recorder.record(heard)):
            if isinstance(message, m.Event):
                self._publish_event(message)
                continue
            news.append(message)
            self._view.hear(message)
            if isinstance(message, m.RoverState):
                self._rovers[message.rover] = message
        super().step(news)
        self.finished = self._dispatcher.state == MissionState.FINISHED

    def after_step(self) -> None:
        if self.lockstep and self._recorder.owes_receipts:
            self._save()

    def send(self, message: object) -> None:
        self._recorder.record(message)
        if isinstance(message, SolverRequest):
            self.awaiting_response = True
            self._solvers.send(message)
        elif isinstance(message, m.Tour):
            self._save()  # no rover sets out on a tour that a restart would forget
            self._controllers[message.rover].send_goal_async(tour_goal(message))
            self._view.hear(message)
            self.sent += [self._actions[message.rover]] if self.lockstep else []
        elif isinstance(message, m.Event):
            self._publish_event(message)
        elif isinstance(message, m.MissionStatus):
            super().send(message)

    def faults(self) -> list[str]:
        return [f"waiting for {what}" for what in self._absent()]

    def close(self) -> None:
        if self.finished:
            self._save()
        super().close()
        self._recorder.close("finished" if self.finished else "interrupted", without_rover)
        if not self._recorder.broken:  # its failure would hide the first, which says what to do
            write_report(self._run)

    def _save_if_due(self) -> None:
        if self._recorder.owes_receipts or time.monotonic() > self._saved_s + _SAVE_EVERY_S:
            self._save()

    def _save(self) -> None:
        self._saved_s = time.monotonic()
        for receipt in self._recorder.commit():
            super().send(receipt)

    def _publish_event(self, event: m.Event) -> None:
        super().send(m.Event(event.time_s, event.kind, event.text))
        if event.kind == PLUGIN_FAILED and self.lockstep:  # a real field is better off carrying on
            raise PluginError(event.text)
        self.get_logger().warning(event.text)

    def _absent(self) -> list[str]:
        """What the start must wait for. A resumed fleet needs only one of its rovers."""
        progress = self._recorder.progress
        fresh = not self._recorder.has_begun
        present = {
            **dict.fromkeys(self._solvers.absent, False),
            "the gateway": self.count_publishers(self.resolve_topic_name("sensor_states")),
            "the first /clock": self.lockstep or self.now_s,
        }
        if progress is not None and self.now_s:
            present["the clock to reach the run's last instant"] = self.now_s >= progress.latest_s
        ready = {name: c.server_is_ready() for name, c in self._controllers.items()}
        for name in ready if fresh or not any(ready.values()) else ():
            state = self._rovers.get(name)
            present[f"the controller of {name}"] = ready[name]
            present[f"the pose of {name}; try `ehwsn doctor`"] = self.lockstep or state
            if state and state.hold and fresh:
                present[f"{name}: {state.hold}"] = False
        return [what for what, there in present.items() if not there]

    def _start_when_ready(self) -> None:
        self._dispatcher.detail = "; ".join(self.faults())
        if not self._dispatcher.detail:
            self.destroy_timer(self._start_timer)
            self.deliver(OperatorCommand.START)
            self.join(time_s=self._recorder.progress.latest_s if self._recorder.progress else 0.0)
        elif time.monotonic() > self._reminded_s + _REMIND_EVERY_S:
            self._reminded_s = time.monotonic()
            self.get_logger().warning(self._dispatcher.detail)

    def _on_command(
        self, command: OperatorCommand, _request: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        self.deliver(command)
        response.success = True
        response.message = f"{command.value} is accepted"
        return response


if __name__ == "__main__":
    run(DispatcherNode)

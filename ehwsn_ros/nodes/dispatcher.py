"""Runs the mission and records it. It ends when the mission does, with the report written."""

import os
import time
from functools import partial
from pathlib import Path

from rclpy.action import ActionClient
from rclpy.task import Future

from ehwsn_ros.action import ExecuteTour
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import DATABASE, claim, lock_shared
from ehwsn_ros.mission.dispatch.dispatcher import LOST_AFTER_S
from ehwsn_ros.mission.solver_request import PLUGIN_FAILED, SolverRequest
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.commands import Command, CommandKind, CommandResult
from ehwsn_ros.model.errors import PluginError
from ehwsn_ros.model.messages import MissionState
from ehwsn_ros.model.scenario import ScenarioChange
from ehwsn_ros.model.schedules import DRIVE_BY
from ehwsn_ros.operations.notifier import alert_addresses
from ehwsn_ros.operations.recorded_mission import RecordedMission
from ehwsn_ros.report.page import write_report
from ehwsn_ros.ros.conversion.mission_messages import tour_goal, tour_result_from
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.ros.runtime.node import run
from ehwsn_ros.ros.runtime.outlook_publisher import OutlookPublisher
from ehwsn_ros.ros.rviz.mission_view import MissionView
from ehwsn_ros.ros.services.operator_server import OperatorServer
from ehwsn_ros.ros.services.solver_client import SolverClient
from ehwsn_ros.ros.services.tour_server import ACTION

_HEARTBEAT_S = 0.1
_LOCKSTEP_HEARTBEAT_S = 5.0
_IDLE_TICK_S = 0.5
_REMIND_EVERY_S = 10.0
_LONGEST_REMINDER_S = 3600.0
_LOOK_EVERY_S = 0.2
_SAVE_EVERY_S = 1.0
_ROUTINE = (
    "alert_over",
    "area",
    "command",
    "docked",
    "hold",
    "learnt",
    "reachable",
    "resumed",
    "sensor_found",
)
_PUBLISHED = (m.MissionStatus, m.Event, m.Receipt, m.Alert, CommandResult, ScenarioChange)


class DispatcherNode(ActorNode):
    """Runs a `RecordedMission`, once every other node is ready."""

    default_out = "runs/mission"
    uses_plugins = True

    def __init__(self) -> None:
        super().__init__("dispatcher")
        self._mission = RecordedMission(
            self._run,
            self.scenario,
            heartbeat_s=_LOCKSTEP_HEARTBEAT_S if self.lockstep else _HEARTBEAT_S,
            lost_after_s=LOST_AFTER_S,
            forever=self._forever,
            alert_addresses=alert_addresses(),
        )
        self._recorder = self._mission.recorder
        self.attach(self._mission, _PUBLISHED)
        self._solvers = SolverClient(
            self, self.deliver_response, slots=DRIVE_BY in self.scenario.schedulers
        )
        self._actions = {
            rover.name: self.full_name(ACTION, rover) for rover in self.scenario.rovers
        }
        self._controllers = {
            rover: ActionClient(self, ExecuteTour, name) for rover, name in self._actions.items()
        }
        OperatorServer(self, self._submit, lambda: self._mission.holds)
        self._view = MissionView(self, self.scenario)
        self._outlook = OutlookPublisher(self, self._mission)
        self._rovers: dict[str, m.RoverState] = {}
        self._up_s = time.monotonic()
        self._remind_after_s = _REMIND_EVERY_S
        self._saved_s = self._up_s
        self._start_timer = self.every(0.1, self._start_when_ready)
        self.every(_LOOK_EVERY_S, self._look_after)

    def enter_folder(self) -> None:
        overwrite = self.setting("overwrite", False, "Replace a run that the folder holds.")
        resume = self.setting("resume", False, "Carry on the run that the folder holds.")
        self._forever = self.setting("forever", False, "Start the run or carry it on, with no end.")
        self._run = self.folder or Path()
        if resume or (self._forever and (self._run / DATABASE).exists()):
            with run_db.reading(self._run) as database:
                self.scenario = run_db.stored_scenario(database)
        else:
            lock = claim(self._run, overwrite=overwrite)
            run_db.create(self._run, self.scenario, engine="ros")
            os.close(lock)
        lock_shared(self._run)

    def tick(self) -> None:
        if self._recorder.progress is not None:
            self.clock.catch_up(self._recorder.progress.latest_s)
        super().tick()

    def step(self, inbox: list[object]) -> None:
        for message in inbox:
            self._view.hear(message)
            self._outlook.hear(message)
            if isinstance(message, m.RoverState):
                self._rovers[message.rover] = message
        super().step(inbox)
        dispatcher = self._mission.dispatcher
        self.finished = dispatcher.state == MissionState.FINISHED
        self.pace(self.tick_s if dispatcher.is_busy or self.clock.simulated else _IDLE_TICK_S)

    def after_step(self) -> None:
        if self.lockstep and self._recorder.owes_receipts:
            self._save()

    def send(self, message: object) -> None:
        self._outlook.hear(message)
        if isinstance(message, m.Tour | ScenarioChange):
            self._view.hear(message)
        if isinstance(message, SolverRequest):
            self.awaiting_response = True
            self._solvers.send(message)
        elif isinstance(message, m.Tour):
            goal = self._controllers[message.rover].send_goal_async(tour_goal(message))
            goal.add_done_callback(partial(self._await_result, message))
            self.sent += [self._actions[message.rover]] if self.lockstep else []
        elif isinstance(message, m.Event):
            self._publish_event(message)
        elif isinstance(message, _PUBLISHED):
            super().send(message)

    def faults(self) -> list[str]:
        starting = self._mission.dispatcher.state == MissionState.WAITING
        waits = [f"waiting for {what}" for what in self._absent()] if starting else super().faults()
        return [*waits, *self._mission.dispatcher.alerts.values(), *self._mission.notifier.faults()]

    def on_unreadable(self, text: str) -> None:
        self._mission.note(m.Event(self.now_s, "bad_message", text))

    def close(self) -> None:
        if self.finished:
            self._save()
        super().close()
        self._mission.close(time.monotonic())
        if not self._recorder.broken:  # its failure would hide the first, which says what to do
            write_report(self._run)

    def _submit(self, command: Command) -> CommandResult:
        result = self._mission.submit(command, self.now_s)
        self.step_soon(urgent=command.kind == CommandKind.STOP)
        return result

    def _await_result(self, tour: m.Tour, sent: Future) -> None:
        def on_result(ended: Future) -> None:
            self.deliver(tour_result_from(tour, ended.result().result))

        if sent.result().accepted:
            sent.result().get_result_async().add_done_callback(on_result)
        else:
            self.deliver(m.TourResult(tour, m.TourOutcome.INVALID, "its controller rejected it"))

    def _look_after(self) -> None:
        self._mission.look_after(self.now_s, time.monotonic())
        if self._recorder.owes_receipts or time.monotonic() > self._saved_s + _SAVE_EVERY_S:
            self._save()
        if self._mission.wake_s <= self.now_s:
            self.step_soon()
        self._outlook.publish_if_due()

    def _save(self) -> None:
        self._saved_s = time.monotonic()
        for receipt in self._recorder.commit():
            super().send(receipt)

    def _publish_event(self, event: m.Event) -> None:
        super().send(m.Event(event.time_s, event.kind, event.text))
        if event.kind == PLUGIN_FAILED and self.lockstep:  # a real field is better off carrying on
            raise PluginError(event.text)
        if event.kind in _ROUTINE:
            self.get_logger().info(event.text)
        else:
            self.get_logger().warning(event.text)

    def _absent(self) -> list[str]:
        """What the start must wait for. A resumed fleet needs only one of its rovers."""
        fresh = not self._recorder.has_begun
        present = {
            **dict.fromkeys(self._solvers.absent, False),
            "the gateway": self.count_publishers(self.resolve_topic_name("sensor_states")),
            "the first /clock": self.lockstep or self.now_s,
        }
        ready = {name: c.server_is_ready() for name, c in self._controllers.items()}
        for name in ready if fresh or not any(ready.values()) else ():
            state = self._rovers.get(name)
            present[f"the controller of {name}"] = ready[name]
            present[f"the pose of {name}; try `ehwsn doctor`"] = self.lockstep or state
            if state and state.hold and fresh:
                present[f"{name}: {state.hold}"] = False
        return [what for what, there in present.items() if not there]

    def _start_when_ready(self) -> None:
        detail = "; ".join(f"waiting for {what}" for what in self._absent())
        self._mission.dispatcher.detail = detail
        if not detail:
            self.destroy_timer(self._start_timer)
            self.deliver(m.StartMission())
            self.join(time_s=self._recorder.progress.latest_s if self._recorder.progress else 0.0)
        elif time.monotonic() > self._up_s + self._remind_after_s:
            self._remind_after_s += min(self._remind_after_s, _LONGEST_REMINDER_S)
            self.get_logger().warning(detail)


if __name__ == "__main__":
    run(DispatcherNode)

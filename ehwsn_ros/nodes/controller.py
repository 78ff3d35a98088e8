"""Carries out one rover's tours."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

from ehwsn_ros.io.run.checkpoint import Checkpoint
from ehwsn_ros.io.run.folder import CHECKPOINT
from ehwsn_ros.mission.control.drive import Drive, GoalDrive
from ehwsn_ros.mission.control.lasting_state import LastingState
from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.mission.control.path_follower import PathFollower
from ehwsn_ros.mission.control.safety_monitor import SafetyMonitor
from ehwsn_ros.mission.control.tour_executor import TourExecutor
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import (
    ChargerCommand,
    CollectionCommand,
    MissionState,
    MissionStatus,
    RoverState,
    TourResult,
)
from ehwsn_ros.model.motion import (
    BatteryLevel,
    ChargerPower,
    DockGoal,
    DriveGoal,
    Fault,
    Odometry,
    Scan,
    Velocity,
)
from ehwsn_ros.model.schedules import SensorSchedules
from ehwsn_ros.ros.rover.emergency_stop import EmergencyStop
from ehwsn_ros.ros.rover.rover_link import RoverLink
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.ros.runtime.node import run
from ehwsn_ros.ros.runtime.parameters import has_simulated_sensors, with_rover_kind
from ehwsn_ros.ros.runtime.topics import simulated_rover_topics
from ehwsn_ros.ros.services.tour_server import ACTION, TourServer

_CHARGER_EVERY_S = 0.25
_SHUTDOWN_SPIN_S = 0.3
_SETTLE_S = 5.0  # a real rover comes to rest, and the watchdog lets go of it
_BUILTIN_POSE_S = 2.0  # at rest, the built-in rover reports once a second
# While the rover rests at its depot:
_RESTING_TICK_S = 0.5
_RESTING_REPORT_S = 3.0  # well within the silence after which the dispatcher gives a rover up
_RESTING_CHECKPOINT_S = 30.0
_ROUTINE = (*Localizer.listens, Odometry, Scan, BatteryLevel, ChargerPower)


class ControllerNode(ActorNode):
    """Runs a `TourExecutor` behind the `execute_tour` action."""

    def __init__(self) -> None:
        super().__init__("controller", per_rover=True)
        self.scenario, kind = with_rover_kind(
            self, self.scenario, "builtin" if self.lockstep else "external"
        )
        sensors = has_simulated_sensors(self.scenario, kind)
        interface = self.scenario.interface
        builtin = self.lockstep or kind == "builtin"
        self._until_finished = self.setting("until_finished", False, "End when the mission does.")
        drive: Drive = PathFollower(self.scenario)
        if kind == "nav2":
            drive = GoalDrive(interface.nav2_grace_s, needs_scans=False)
            if self.scenario.rover.dock.kind == "approach":
                raise InputError("rover.dock.kind approach steers by cmd_vel; with Nav2, give nav2")
        self._stretch = 1.0
        if not self.lockstep:
            text = "How fast simulated time runs; it stretches time-outs."
            self._stretch = max(1, self.setting("speed", 1.0, text))
        self._localizer = Localizer(self.scenario)
        self._worker = None if self.lockstep else ThreadPoolExecutor(1)
        self._tour_executor = TourExecutor(
            self.scenario,
            drive,
            self._safety(builtin=builtin),
            docked_report_s=None if self.lockstep else _RESTING_REPORT_S,
            battery_timeout_s=interface.battery_timeout_s * self._stretch,
            localizer=self._localizer if sensors or not builtin else None,
            worker=self._worker,
        )
        self._rover_link: RoverLink | None = None
        self._closing = False
        self._restarted = False
        self._resting = False
        self._checkpoint_due_s = -math.inf
        if builtin:
            self.topics |= simulated_rover_topics(self.scenario, sensors=sensors)
        sends = (RoverState, ChargerCommand, CollectionCommand, SensorSchedules, Velocity)
        self.attach(self._tour_executor, sends)
        action = self.full_name(ACTION, self.scenario.rover)
        self._tour_server = TourServer(self, action, self.deliver)
        self._emergency = EmergencyStop(self, self.deliver)
        if not builtin:
            watched = self.setting("needs_watchdog", False, "Stand still unless a watchdog runs.")
            self._rover_link = RoverLink(
                self, self._localizer, nav2=kind == "nav2", needs_watchdog=watched
            )
            self._charger_timer = self.every(_CHARGER_EVERY_S, self._repeat_charger)
        self._checkpoint = self.checkpoint()
        # A file of its own, so that the first keeps the layout that older runs have.
        learned = CHECKPOINT.format(f"controller.{self.scenario.rover.slug}.learned")
        self._learned = Checkpoint(self.folder / learned) if self.folder else None
        if self._checkpoint and self._checkpoint.values:
            self._restore(*self._checkpoint.values)
        if self._rover_link is not None:
            self._rover_link.check()
        self.join(action)

    def _safety(self, *, builtin: bool) -> SafetyMonitor:
        if self.lockstep:
            return SafetyMonitor(self.scenario.boundary)  # no message is ever late in lockstep
        interface = self.scenario.interface
        return SafetyMonitor(
            self.scenario.boundary,
            pose_timeout_s=_BUILTIN_POSE_S if builtin else interface.pose_timeout_s * self._stretch,
            dispatcher_timeout_s=interface.dispatcher_timeout_s * self._stretch,
            scan_timeout_s=_BUILTIN_POSE_S if builtin else interface.scan_timeout_s * self._stretch,
        )

    def _restore(self, battery_j: float, distance_m: float, stopped: float, *place: float) -> None:
        """Takes up a checkpoint. The numbers go in first, as any `deliver` may overwrite it."""
        self._restarted = True
        learned = self._learned.values if self._learned else ()
        self._tour_executor.restore(LastingState(battery_j, distance_m, place, learned))
        if stopped:
            self._emergency.restore(int(stopped))
        if self._rover_link is not None:
            self.deliver(Fault("restart", "its controller has just restarted"))
            self._settling = self.every(_SETTLE_S, self._settled)

    def _settled(self) -> None:
        self._settling.cancel()
        self.deliver(Fault("restart"))

    def after_step(self) -> None:
        if self._restarted:  # the last controller may have left them on
            self._restarted = False
            name = self.scenario.rover.name
            self.send(ChargerCommand(self.now_s, name, ""))
            self.send(CollectionCommand(self.now_s, name, self.now_s))
        self._write_checkpoints()

    def _write_checkpoints(self) -> None:
        """At rest only the battery changes, which is not worth wearing out an SD card for."""
        if self._checkpoint is None or self._learned is None:
            return
        battery_j, distance_m, place, learned = self._tour_executor.save()
        values = (battery_j, distance_m, self._emergency.sources, *place)
        news = learned != self._learned.values or values[1:3] != self._checkpoint.values[1:3]
        if learned != self._learned.values:
            self._learned.write(learned)
        if news or not self._resting or self.now_s >= self._checkpoint_due_s:
            self._checkpoint_due_s = self.now_s + _RESTING_CHECKPOINT_S
            self._checkpoint.write(values)

    def deliver(self, message: object, topic: str = "") -> None:
        """A resting rover's own reports wait for the next tick. All else is acted on at once."""
        if self._resting and isinstance(message, _ROUTINE):
            self._queues[topic].append(message)
        else:
            super().deliver(message, topic)

    def is_due(self) -> bool:
        return True  # so that it notices when an input falls silent

    def step(self, inbox: list[object]) -> None:
        if not self._closing:
            super().step(inbox)
        self.finished |= self._until_finished and any(
            isinstance(message, MissionStatus) and message.state == MissionState.FINISHED
            for message in inbox
        )
        if self._rover_link is not None:
            busy = self._tour_executor.busy
            self._rover_link.keep_alive(busy=busy, must_stand=self._emergency.engaged)
        if not self.lockstep:
            self._set_pace()

    def _set_pace(self) -> None:
        """The watchdog's heartbeat and an emergency stop's commands need the full rate."""
        link = self._rover_link
        needed = self._emergency.engaged or (link is not None and link.busy)
        resting = self._tour_executor.resting and not needed and self._stretch == 1
        if resting == self._resting:
            return
        self._resting = resting
        self.pace(_RESTING_TICK_S if resting else self.tick_s)
        if link is not None:
            (self._charger_timer.cancel if resting else self._charger_timer.reset)()

    def send(self, message: object) -> None:
        if isinstance(message, TourResult):
            self._tour_server.finish(message)
        elif self._rover_link is not None and isinstance(message, Velocity | DriveGoal | DockGoal):
            self._rover_link.send(message)
        else:
            super().send(message)
        if isinstance(message, RoverState):
            self._tour_server.report(message)

    def faults(self) -> list[str]:
        return super().faults() or self._tour_executor.warnings()

    def close(self) -> None:
        """Spins a little longer, so that the stop is repeated and the goals are answered."""
        self._closing = True
        until_s = time.monotonic() + _SHUTDOWN_SPIN_S
        for message in self._tour_executor.shut_down(self.now_s):
            self.send(message)
        while time.monotonic() < until_s:
            self.executor.spin_once(0.02)
        if self._rover_link is not None:
            self._rover_link.sign_off()
        if self._worker is not None:
            self._worker.shutdown(wait=False, cancel_futures=True)
        super().close()

    def _repeat_charger(self) -> None:
        """Charger hardware can then switch itself off when we fall silent."""
        if self._tour_executor.charging:
            self.send(
                ChargerCommand(self.now_s, self.scenario.rover.name, self._tour_executor.charging)
            )


if __name__ == "__main__":
    run(ControllerNode)

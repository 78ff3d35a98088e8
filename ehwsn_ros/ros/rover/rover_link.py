"""Everything between the controller and a rover that is not ours."""

import time

from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.model.motion import DockGoal, DockResult, DriveGoal, Fault, Velocity
from ehwsn_ros.msg import Heartbeat
from ehwsn_ros.ros.rover.cmd_vel import CmdVelPublisher
from ehwsn_ros.ros.rover.docking import DOCK_ACTIONS, DockClient
from ehwsn_ros.ros.rover.graph import graph_poll
from ehwsn_ros.ros.rover.nav2 import Nav2Client
from ehwsn_ros.ros.rover.rover_inputs import RoverInputs
from ehwsn_ros.ros.runtime.actor_node import ActorNode

HEARTBEAT_TOPIC = "_watchdog/heartbeat"
_BEAT_EVERY_S = 0.045
_IDLE_BEAT_EVERY_S = 1.0
_REPEAT_STOP_S = 0.5  # one lost message must not leave the wheels turning


class RoverLink:
    """The rover's inputs, its drive by `cmd_vel` or Nav2, its dock, and the watchdog's heartbeat.

    What goes out is stamped by the ROS clock, which the rover shares and the mission's clock may
    not. Every period is measured on the steady clock.
    """

    def __init__(
        self, node: ActorNode, localizer: Localizer, *, nav2: bool, needs_watchdog: bool
    ) -> None:
        self._node = node
        self._needs_watchdog = needs_watchdog
        interface = node.scenario.interface
        inputs = RoverInputs(node, node.scenario, localizer, node.deliver)
        self._topics = inputs.topics
        self._drive: Nav2Client | CmdVelPublisher = (
            Nav2Client(node, interface, inputs.in_rover_frame, node.deliver)
            if nav2
            else CmdVelPublisher(node, interface)
        )
        rover = node.scenario.rover
        self._dock: DockClient | None = None
        if rover.dock.kind in DOCK_ACTIONS:
            self._dock = DockClient(node, rover, inputs.in_rover_frame, node.deliver, nav2=nav2)
        self._heartbeat = node.create_publisher(Heartbeat, HEARTBEAT_TOPIC, 1)
        self._beat_s = 0.0
        self._tick_s = 0.0
        self._tick_ros_ns = 0
        self._stop_until_s = 0.0
        self._busy = False
        self._fault: str | None = None
        self._poll = graph_poll(node)
        self._poll.add(self.check)

    @property
    def busy(self) -> bool:
        """Whether the watchdog expects `keep_alive` to be called many times a second."""
        return self._busy

    def check(self) -> None:
        """Delivers a fault while the drive or the watchdog is missing, and clears it afterwards."""
        unwatched = self._needs_watchdog and not self._heartbeat.get_subscription_count()
        fault = self._drive.check() or ("no watchdog is ready" if unwatched else "")
        if fault != self._fault:
            self._fault = fault
            self._node.deliver(Fault("link", fault))
        if self._dock is not None:
            self._dock.check()

    def send(self, command: Velocity | DriveGoal | DockGoal) -> None:
        """Sends a velocity to `cmd_vel`, a goal to Nav2, or a goal to the docking server."""
        if not self._busy:  # the watchdog must know first, or a kill just now would go unnoticed
            self._send_heartbeat(busy=True)
        if isinstance(command, DockGoal):
            if self._dock is not None:
                self._dock.send(command)
            elif command.action:
                self._node.deliver(DockResult(command.goal_id, "rover.dock.kind names no server"))
            return
        if isinstance(command, DriveGoal):
            assert isinstance(self._drive, Nav2Client)
            self._drive.drive(command)
            return
        assert isinstance(self._drive, CmdVelPublisher)
        stopping = not (command.speed_mps or command.turn_radps)
        self._stop_until_s = time.monotonic() + _REPEAT_STOP_S if stopping else 0.0
        self._drive.command(command, self._node.get_clock().now().to_msg())

    def sign_off(self) -> None:
        """Tells the watchdog that the silence to come is no fault."""
        self._send_heartbeat(busy=False)

    def _send_heartbeat(self, *, busy: bool) -> None:
        self._busy = busy
        self._beat_s = time.monotonic()
        self._heartbeat.publish(Heartbeat(stamp=self._node.get_clock().now().to_msg(), busy=busy))
        self._poll.set_idle(idle=not busy and self._fault == "")
        self._topics.set_idle(idle=not busy)

    def keep_alive(self, *, busy: bool, must_stand: bool) -> None:
        """Sends the heartbeat, and repeats a stop command if the rover should stand still.

        It beats only while ROS time moves, either way, so that the watchdog also covers a stalled
        /clock. An idle rover needs no watching, and beats once a second.
        """
        steady_s = time.monotonic()
        stopping = steady_s < self._stop_until_s
        busy = busy or stopping or (self._dock is not None and self._dock.busy)
        beat_due = busy or self._busy or steady_s >= self._beat_s + _IDLE_BEAT_EVERY_S
        if steady_s < self._tick_s + _BEAT_EVERY_S or not (beat_due or must_stand):
            return
        now = self._node.get_clock().now()
        if now.nanoseconds == self._tick_ros_ns:
            return
        self._tick_s = steady_s
        self._tick_ros_ns = now.nanoseconds
        if (stopping or must_stand) and isinstance(self._drive, CmdVelPublisher):
            self._drive.command(Velocity(self._node.now_s), now.to_msg())
        if beat_due:
            self._send_heartbeat(busy=busy)

"""Everything between the controller and a rover that is not ours."""

import time

from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.model.motion import DriveGoal, Fault, Velocity
from ehwsn_ros.msg import Heartbeat
from ehwsn_ros.ros.conversion.geometry import stamp
from ehwsn_ros.ros.rover.cmd_vel import CmdVelPublisher
from ehwsn_ros.ros.rover.nav2 import Nav2Client
from ehwsn_ros.ros.rover.rover_inputs import RoverInputs
from ehwsn_ros.ros.runtime.actor_node import ActorNode

HEARTBEAT_TOPIC = "_watchdog/heartbeat"
_BEAT_EVERY_S = 0.045
_REPEAT_STOP_S = 0.5  # one lost message must not leave the wheels turning


class RoverLink:
    """The rover's inputs, its drive by `cmd_vel` or Nav2, and the heartbeat to the watchdog."""

    def __init__(
        self, node: ActorNode, localizer: Localizer, *, nav2: bool, needs_watchdog: bool
    ) -> None:
        self._node = node
        self._needs_watchdog = needs_watchdog
        interface = node.scenario.interface
        inputs = RoverInputs(node, node.scenario, localizer, node.deliver)
        self._drive: Nav2Client | CmdVelPublisher = (
            Nav2Client(node, interface, inputs.in_rover_frame, node.deliver)
            if nav2
            else CmdVelPublisher(node, interface)
        )
        self._heartbeat = node.create_publisher(Heartbeat, HEARTBEAT_TOPIC, 1)
        self._beat = (0.0, 0.0)  # the last one's wall time and ROS time
        self._stop_until_s = 0.0
        self._busy = False
        self._fault: str | None = None
        node.every(0.2, self.check)

    def check(self) -> None:
        """Delivers a fault while the drive or the watchdog is missing, and clears it afterwards."""
        unwatched = self._needs_watchdog and not self._heartbeat.get_subscription_count()
        fault = self._drive.check() or ("no watchdog is ready" if unwatched else "")
        if fault != self._fault:
            self._fault = fault
            self._node.deliver(Fault("link", fault))

    def send(self, command: Velocity | DriveGoal) -> None:
        """Sends a velocity to `cmd_vel`, or a goal to Nav2."""
        if not self._busy:  # the watchdog must know first, or a kill just now would go unnoticed
            self._send_heartbeat(busy=True)
        if isinstance(command, DriveGoal):
            assert isinstance(self._drive, Nav2Client)
            self._drive.drive(command)
            return
        assert isinstance(self._drive, CmdVelPublisher)
        stopping = not (command.speed_mps or command.turn_radps)
        self._stop_until_s = time.monotonic() + _REPEAT_STOP_S if stopping else 0.0
        self._drive.command(command, stamp(self._node.now_s))

    def sign_off(self) -> None:
        """Tells the watchdog that the silence to come is no fault."""
        self._send_heartbeat(busy=False)

    def _send_heartbeat(self, *, busy: bool) -> None:
        self._busy = busy
        self._heartbeat.publish(Heartbeat(stamp=stamp(self._node.now_s), busy=busy))

    def keep_alive(self, *, busy: bool, must_stand: bool) -> None:
        """Sends the heartbeat, and repeats a stop command if the rover should stand still.

        It beats only while ROS time runs, so that the watchdog also covers a stalled /clock.
        """
        wall_s = time.monotonic()
        now_s = self._node.now_s
        if wall_s < self._beat[0] + _BEAT_EVERY_S or now_s <= self._beat[1]:
            return
        self._beat = (wall_s, now_s)
        stopping = wall_s < self._stop_until_s
        if (stopping or must_stand) and isinstance(self._drive, CmdVelPublisher):
            self._drive.command(Velocity(now_s), stamp(now_s))
        self._send_heartbeat(busy=busy or stopping)

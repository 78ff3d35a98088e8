"""Everything between the controller and a rover that is not ours."""

import time
from typing import Any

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
    def __init__(self, node: ActorNode, *, nav2: bool, needs_watchdog: bool) -> None:
        self._node = node
        self._needs_watchdog = needs_watchdog
        link = node.scenario.interface
        inputs = RoverInputs(node, node.scenario, node.deliver)
        self.localizer = inputs.localizer
        self._drive: Any = (
            Nav2Client(node, link, inputs.in_rover_frame, node.deliver)
            if nav2
            else CmdVelPublisher(node, link)
        )
        self._heart = node.create_publisher(Heartbeat, HEARTBEAT_TOPIC, 1)
        self._beat = (0.0, 0.0)  # the last one's wall time and ROS time
        self._stop_until_s = 0.0
        self._busy = False
        self._fault: str | None = None
        node.every(0.2, self.check)

    def check(self) -> None:
        unwatched = self._needs_watchdog and not self._heart.get_subscription_count()
        fault = self._drive.check() or ("no watchdog is ready" if unwatched else "")
        if fault != self._fault:
            self._fault = fault
            self._node.deliver(Fault("link", fault))

    def send(self, command: Velocity | DriveGoal) -> None:
        if not self._busy:  # the watchdog must know first, or a kill just now would go unnoticed
            self._say(busy=True)
        if isinstance(command, DriveGoal):
            self._drive.drive(command)
            return
        stopping = not (command.speed_mps or command.turn_radps)
        self._stop_until_s = time.monotonic() + _REPEAT_STOP_S if stopping else 0.0
        self._drive.command(command, stamp(self._node.now_s))

    def sign_off(self) -> None:
        self._say(busy=False)

    def _say(self, *, busy: bool) -> None:
        self._busy = busy
        self._heart.publish(Heartbeat(stamp=stamp(self._node.now_s), busy=busy))

    def keep_up(self, *, busy: bool, must_stand: bool) -> None:
        """Beats only while ROS time runs, so that the watchdog also covers a stalled /clock."""
        wall_s = time.monotonic()
        now_s = self._node.now_s
        if wall_s < self._beat[0] + _BEAT_EVERY_S or now_s <= self._beat[1]:
            return
        self._beat = (wall_s, now_s)
        stopping = wall_s < self._stop_until_s
        if (stopping or must_stand) and isinstance(self._drive, CmdVelPublisher):
            self._drive.command(Velocity(now_s), stamp(now_s))
        self._say(busy=busy or stopping)

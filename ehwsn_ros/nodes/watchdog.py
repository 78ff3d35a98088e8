"""Stops the wheels and the charger when a busy controller falls silent.

Some drives, Gazebo's among them, keep their last command for ever.
"""

import math
import time

from action_msgs.srv import CancelGoal

from ehwsn_ros.model.messages import ChargerCommand
from ehwsn_ros.model.motion import Velocity
from ehwsn_ros.msg import Heartbeat
from ehwsn_ros.ros.conversion.geometry import seconds, stamp
from ehwsn_ros.ros.rover.cmd_vel import CmdVelPublisher
from ehwsn_ros.ros.rover.rover_link import HEARTBEAT_TOPIC
from ehwsn_ros.ros.runtime.node import PackageNode, run
from ehwsn_ros.ros.runtime.parameters import scenario_for_rover, scenario_of, with_rover_kind
from ehwsn_ros.ros.runtime.topics import latched, mission_topics

_SILENCE_S = 0.3
_TICK_S = 0.025
_REPEAT_STOP_S = 3.0  # after that, someone else may drive


class WatchdogNode(PackageNode):
    """Listens for the controller's heartbeat, and stops the rover if it is missed."""

    def __init__(self) -> None:
        super().__init__("watchdog")
        scenario, kind = with_rover_kind(self, scenario_for_rover(self, scenario_of(self)))
        interface = scenario.interface
        self._name = scenario.rover.name
        self._topic = mission_topics(scenario)[ChargerCommand]
        self._charger = self.create_publisher(self._topic.ros_type, self._topic.name, latched())
        self._cmd_vel = None if kind == "nav2" else CmdVelPublisher(self, interface)
        if self._cmd_vel is None:
            self._nav2 = self.create_client(
                CancelGoal, f"{interface.nav2_action}/_action/cancel_goal"
            )
        self._armed = False
        self.every(0.2, self._arm)
        self._beat = Heartbeat()
        self._heard_s = math.inf
        self._tripped = False
        self._closing = False
        self.every(_TICK_S, self._watch)

    def faults(self) -> list[str]:
        return ["the controller fell silent, and the rover was stopped"] if self._tripped else []

    def close(self) -> None:
        """Stays until the controller signs off. DDS can lose a second to a killed peer."""
        self._closing = True
        until_s = time.monotonic() + _REPEAT_STOP_S
        while self._beat.busy and time.monotonic() < until_s:
            self.executor.spin_once(_TICK_S)

    def _arm(self) -> None:
        """The controller waits for our subscription, so it comes once we could stop the rover."""
        able = self._cmd_vel.is_heard() if self._cmd_vel else self._nav2.service_is_ready()
        if able and not self._armed:
            self._armed = True
            self.create_subscription(Heartbeat, HEARTBEAT_TOPIC, self._on_beat, 1)

    def _on_beat(self, beat: Heartbeat) -> None:
        self._beat = beat
        self._heard_s = time.monotonic()
        self._tripped = False

    def _watch(self) -> None:
        if self._beat.busy and self._closing:
            self._stop()
        elif self._beat.busy and 0 < time.monotonic() - self._heard_s - _SILENCE_S < _REPEAT_STOP_S:
            if not self._tripped:
                self.get_logger().error("the controller is silent; stopping the rover")
            self._tripped = True
            self._stop()

    def _stop(self) -> None:
        """Stamps run on from the controller's, so this node needs no /clock of its own."""
        now_s = seconds(self._beat.stamp) + time.monotonic() - self._heard_s
        self._charger.publish(self._topic.to_ros(ChargerCommand(now_s, self._name, "")))
        if self._cmd_vel is None:
            self._nav2.call_async(CancelGoal.Request())  # a blank request cancels every goal
        else:
            self._cmd_vel.command(Velocity(now_s), stamp(now_s))


if __name__ == "__main__":
    run(WatchdogNode)

"""Stops the wheels and the charger when a busy controller falls silent.

Some drives, Gazebo's among them, keep their last command for ever.
"""

import math
import time
from typing import Any

from ehwsn_ros.model.messages import ChargerCommand
from ehwsn_ros.model.motion import Velocity
from ehwsn_ros.msg import Heartbeat
from ehwsn_ros.ros.conversion.geometry import seconds, stamp
from ehwsn_ros.ros.rover.cmd_vel import CmdVelPublisher
from ehwsn_ros.ros.rover.docking import dock_actions
from ehwsn_ros.ros.rover.goal_client import GoalCanceller
from ehwsn_ros.ros.rover.graph import graph_poll
from ehwsn_ros.ros.rover.nav2 import follow_path_action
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
        self._charge_offset_s: float | None = None  # the mission's clock, less the steady one
        self.create_subscription(self._topic.ros_type, self._topic.name, self._on_charger, 1)
        self._cmd_vel = None if kind == "nav2" else CmdVelPublisher(self, interface)
        actions = [] if self._cmd_vel else [interface.nav2_action, follow_path_action(interface)]
        actions += dock_actions(scenario.rover.dock)
        self._goals = [GoalCanceller(self, action) for action in actions]
        self._armed = False
        self._poll = graph_poll(self)
        self._poll.add(self._arm)
        self._beat = Heartbeat()
        self._heard_s = math.inf
        self._tripped = False
        self._closing = False
        self._watching = self.every(_TICK_S, self._watch)
        self._watching.cancel()  # until the controller is busy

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
        able = self._cmd_vel.is_heard() if self._cmd_vel else self._goals[0].is_ready()
        if able and not self._armed:
            self._armed = True
            self.create_subscription(Heartbeat, HEARTBEAT_TOPIC, self._on_beat, 1)

    def _on_beat(self, beat: Heartbeat) -> None:
        self._beat = beat
        self._heard_s = time.monotonic()
        self._tripped = False
        self._poll.set_idle(idle=not beat.busy)
        if not beat.busy:
            self._watching.cancel()
        elif self._watching.is_canceled():
            self._watching.reset()

    def _on_charger(self, message: Any) -> None:
        if message.enabled:
            self._charge_offset_s = self._topic.from_ros(message).time_s - time.monotonic()

    def _watch(self) -> None:
        late_s = time.monotonic() - self._heard_s - _SILENCE_S
        if self._beat.busy and self._closing:
            self._stop()
        elif self._tripped and late_s > _REPEAT_STOP_S:
            self._watching.cancel()
        elif self._beat.busy and late_s > 0:
            if not self._tripped:
                self.get_logger().error("the controller is silent; stopping the rover")
            self._tripped = True
            self._stop()

    def _stop(self) -> None:
        """Stamps run on from the controller's, so this node needs no /clock of its own.

        The wheels go by the ROS clock. The gateway times a charge by the mission's.
        """
        steady_s = time.monotonic()
        now_s = seconds(self._beat.stamp) + steady_s - self._heard_s
        off_s = now_s if self._charge_offset_s is None else steady_s + self._charge_offset_s
        self._charger.publish(self._topic.to_ros(ChargerCommand(off_s, self._name, "")))
        for goals in self._goals:
            goals.cancel_all()
        if self._cmd_vel is not None:
            self._cmd_vel.command(Velocity(now_s), stamp(now_s))


if __name__ == "__main__":
    run(WatchdogNode)

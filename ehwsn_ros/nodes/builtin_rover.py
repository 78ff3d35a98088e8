"""A simulated rover, whose body is the built-in one or a model in Gazebo.

In lockstep, the first of a mission also keeps the simulated clock.
"""

import sys
from functools import partial
from pathlib import Path

from ehwsn_ros.gazebo.chassis import GazeboLostError, SteppedChassis
from ehwsn_ros.gazebo.lamps import lamp_colours
from ehwsn_ros.gazebo.sdf import Colour
from ehwsn_ros.model.actor import next_multiple
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import ChargeReport, SensorStates
from ehwsn_ros.model.motion import GyroReading, Velocity
from ehwsn_ros.model.validation import number
from ehwsn_ros.msg import TurnDone
from ehwsn_ros.ros.rover.bridged_chassis import BridgedChassis
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.ros.runtime.lockstep_clock import LockstepClock
from ehwsn_ros.ros.runtime.node import run
from ehwsn_ros.ros.runtime.parameters import has_simulated_sensors, with_rover_kind
from ehwsn_ros.ros.runtime.topics import Topic, simulated_rover_topics
from ehwsn_ros.simulation.rover import WheeledRover

_GYRO_BACKLOG = 20  # out of lockstep, a reading that is lost is a turn that is lost


class BuiltinRoverNode(ActorNode):
    """A simulated rover that takes `cmd_vel`, and publishes its sensors and its battery."""

    def __init__(self) -> None:
        super().__init__("builtin_rover", per_rover=True, lockstep=True)
        speed = self.setting("speed", 100.0, "At most this many simulated seconds a second.")
        self.scenario, kind = with_rover_kind(self, self.scenario, "builtin")
        self._gazebo = self._gazebo_chassis() if kind == "gazebo" else None
        self._rover = WheeledRover(self.scenario, self._gazebo)
        self._checkpoint = self.checkpoint()
        time_s = 0.0
        if self._checkpoint and self._checkpoint.values:
            self._rover.restore(self._checkpoint.values)
            time_s = next_multiple(self._checkpoint.values[0], 1.0)  # no node can have got further
        self.topics |= simulated_rover_topics(
            self.scenario, sensors=has_simulated_sensors(self.scenario, kind)
        )
        if isinstance(self._gazebo, BridgedChassis):  # commanded as a real rover is, not latched
            topic = self.topics.pop(Velocity)
            self.topics[GyroReading] = self.topics[GyroReading]._replace(depth=_GYRO_BACKLOG)
            self.create_subscription(
                topic.ros_type, topic.name, lambda twist: self.deliver(topic.from_ros(twist)), 1
            )
        self.attach(self._rover, WheeledRover.sends)
        self._lockstep_clock: LockstepClock | None = None
        if self.lockstep and self.scenario.rover.name == self.scenario.rovers[0].name:
            self._lockstep_clock = LockstepClock(
                self, number("speed", speed, positive=True), time_s
            )
        else:
            self.join(time_s=time_s)

    def _gazebo_chassis(self) -> SteppedChassis | BridgedChassis:
        socket = self.setting("gazebo_socket", "", "The link that steps Gazebo. Empty is ros_gz.")
        lamps = self.setting("gazebo_lamps", False, "Show the sensors' charge, through the link.")
        if bool(socket) != self.lockstep:
            raise InputError("a rover in Gazebo takes gazebo_socket and lockstep, or neither")
        if not socket:
            return BridgedChassis(self)
        chassis = SteppedChassis(self.scenario, Path(socket))
        if lamps and self.scenario.rover.name == self.scenario.rovers[0].name:
            self._light_lamps(chassis)
        return chassis

    def _light_lamps(self, chassis: SteppedChassis) -> None:
        lit: dict[str, Colour] = {}

        def on_report(topic: Topic, message: object) -> None:
            colours = lamp_colours(self.scenario.sensors, topic.from_ros(message))
            if changed := dict(colours.items() - lit.items()):
                chassis.light(changed)
                lit.update(changed)

        for topic in (self.topics[SensorStates], self.topics[ChargeReport]):
            name = self.full_name(topic.name)
            self.create_subscription(topic.ros_type, name, partial(on_report, topic), 10)

    def _awaits_bridge(self) -> bool:
        return isinstance(self._gazebo, BridgedChassis) and not self._gazebo.is_connected()

    def tick(self) -> None:
        """Behind the bridge, time is that of Gazebo's latest pose, so that every stamp is true."""
        if not isinstance(self._gazebo, BridgedChassis):
            super().tick()
        elif self._gazebo.is_connected():
            self.now_s = self._gazebo.time_s
            if self.is_due():
                self.step(self._rest_of_mail())

    def close(self) -> None:
        if self._gazebo is not None:
            self._gazebo.close()
        super().close()

    def after_step(self) -> None:
        if self._checkpoint:
            self._checkpoint.write(self._rover.state())

    def end_turn(self, done: TurnDone) -> None:
        if self._lockstep_clock is None:
            super().end_turn(done)
        else:
            self._lockstep_clock.hear(done)

    def faults(self) -> list[str]:
        absent = self._lockstep_clock.absent if self._lockstep_clock else set()
        if self._awaits_bridge():
            absent = {"Gazebo's bridge"}
        return [f"waiting for {name}" for name in sorted(absent)]

    def figures(self) -> dict[str, object]:
        return {"time_s": self.now_s}


if __name__ == "__main__":
    try:
        run(BuiltinRoverNode)
    except GazeboLostError as error:
        sys.exit(f"ehwsn: {error}")

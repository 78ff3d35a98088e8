"""A built-in rover. In lockstep, the first of a mission also keeps the simulated clock."""

from ehwsn_ros.model.actor import next_multiple
from ehwsn_ros.model.validation import number
from ehwsn_ros.msg import TurnDone
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.ros.runtime.lockstep_clock import LockstepClock
from ehwsn_ros.ros.runtime.node import run
from ehwsn_ros.ros.runtime.parameters import has_simulated_sensors, with_rover_kind
from ehwsn_ros.ros.runtime.topics import simulated_rover_topics
from ehwsn_ros.simulation.rover import WheeledRover


class BuiltinRoverNode(ActorNode):
    """A simulated rover that takes `cmd_vel`, and publishes odometry and its battery."""

    def __init__(self) -> None:
        super().__init__("builtin_rover", per_rover=True, lockstep=True)
        speed = self.setting("speed", 100.0, "At most this many simulated seconds a second.")
        self.scenario, kind = with_rover_kind(self, self.scenario, "builtin")
        self._rover = WheeledRover(self.scenario)
        self._checkpoint = self.checkpoint()
        time_s = 0.0
        if self._checkpoint and self._checkpoint.values:
            self._rover.restore(self._checkpoint.values)
            time_s = next_multiple(self._checkpoint.values[0], 1.0)  # no node can have got further
        self.topics |= simulated_rover_topics(
            self.scenario, sensors=has_simulated_sensors(self.scenario, kind)
        )
        self.attach(self._rover, WheeledRover.sends)
        self._lockstep_clock: LockstepClock | None = None
        if self.lockstep and self.scenario.rover.name == self.scenario.rovers[0].name:
            self._lockstep_clock = LockstepClock(
                self, number("speed", speed, positive=True), time_s
            )
        else:
            self.join(time_s=time_s)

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
        return [f"waiting for {name}" for name in sorted(absent)]

    def figures(self) -> dict[str, object]:
        return {"time_s": self.now_s}


if __name__ == "__main__":
    run(BuiltinRoverNode)

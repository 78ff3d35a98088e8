"""A built-in rover. The first of a mission also keeps the simulated clock."""

from typing import Any

from ehwsn_ros.model.errors import number
from ehwsn_ros.model.motion import BatteryLevel, Odometry
from ehwsn_ros.msg import TurnDone
from ehwsn_ros.nodes.actor_node import ActorNode
from ehwsn_ros.nodes.lockstep import LockstepClock
from ehwsn_ros.nodes.process import run
from ehwsn_ros.simulation.rover import WheeledRover


class BuiltinRover(ActorNode):
    def __init__(self) -> None:
        super().__init__("builtin_rover", of_a_rover=True, lockstep=True)
        speed = self.setting("speed", 100.0, "At most this many simulated seconds a second.")
        self.attach(WheeledRover(self.scenario), sends=(Odometry, BatteryLevel))
        self._keeper: LockstepClock | None = None
        if self.scenario.rover is self.scenario.rovers[0]:
            self._keeper = LockstepClock(self, number("speed", speed, positive=True))
        else:
            self.join()

    def end_turn(self) -> None:
        if self._keeper is None:
            super().end_turn()
            return
        sent, self.sent = self.sent, []
        self._keeper.hear(TurnDone(node=self.role, wake_s=float(self.actor.wake_s), topics=sent))

    def faults(self) -> list[str]:
        return [
            f"waiting for {name}" for name in sorted(self._keeper.absent if self._keeper else ())
        ]

    def figures(self) -> dict[str, Any]:
        return {"time_s": self.now_s}


if __name__ == "__main__":
    run(BuiltinRover)

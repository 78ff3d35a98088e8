"""The built-in rover, and the simulated clock that the mission's nodes take turns under."""

import time
from typing import Any

from rosgraph_msgs.msg import Clock

from ehwsn_ros.model.errors import number
from ehwsn_ros.model.motion import BatteryLevel, Odometry
from ehwsn_ros.msg import Turn, TurnDone
from ehwsn_ros.nodes.actor_node import DONE_TOPIC, TURN_TOPIC, ActorNode
from ehwsn_ros.nodes.geometry import stamp
from ehwsn_ros.nodes.process import run
from ehwsn_ros.nodes.topics import latched
from ehwsn_ros.simulation.rover import WheeledRover
from ehwsn_ros.simulation.turns import ORDER, Turns

_CLOCK_EVERY_S = 0.02  # of wall time; each message costs every Python listener
_MOST_LEAD_S, _MOST_LAG_S = 0.005, 0.25


class BuiltinRover(ActorNode):
    def __init__(self) -> None:
        super().__init__("builtin_rover", lockstep=True)
        speed = self.setting("speed", 100.0, "At most this many simulated seconds a second.")
        self._speed = number("speed", speed, positive=True)
        self.attach(WheeledRover(self.scenario), sends=(Odometry, BatteryLevel))
        self._turns = Turns()
        self._turns.listen(self.role, self.listening)
        self._absent = set(ORDER) - {self.role}
        self._callers = {
            name: self.create_publisher(Turn, TURN_TOPIC.format(name), latched())
            for name in self._absent
        }
        self.create_subscription(TurnDone, DONE_TOPIC, self._on_done, latched(10))
        self._ticks = self.create_publisher(Clock, "/clock", 1)
        self._alarm = self.every(1.0, self._on_alarm)
        self._alarm.cancel()
        self._wall_s = self._ticked_s = 0.0  # when the present instant was due, and last announced

    def end_turn(self) -> None:
        sent, self.sent = self.sent, []
        self._on_done(TurnDone(node=self.role, wake_s=float(self.actor.wake_s), topics=sent))

    def faults(self) -> list[str]:
        return [f"waiting for the {name}" for name in sorted(self._absent)]

    def figures(self) -> dict[str, Any]:
        return {"time_s": self._turns.now_s}

    def _on_done(self, done: TurnDone) -> None:
        if done.joining:
            if done.node not in self._absent:
                self.get_logger().error(f"a second {done.node} runs here; is another mission up?")
                return
            self._absent.remove(done.node)
            self._turns.listen(done.node, done.topics)
        else:
            for topic in done.topics:
                self._turns.post(topic, topic)
            self._turns.wake_s[done.node] = done.wake_s
        if not self._absent:
            self._call_next()

    def _on_alarm(self) -> None:
        self._alarm.cancel()
        self._call_next()

    def _call_next(self) -> None:
        """Another node has a turn every second, which bounds the recursion through our own."""
        turns = self._turns
        while (turn := turns.next_now()) is None:
            wall_s = time.monotonic()
            self._wall_s += (turns.next_s - turns.now_s) / self._speed
            self._wall_s, turns.now_s = max(self._wall_s, wall_s - _MOST_LAG_S), turns.next_s
            if self._wall_s > wall_s + _MOST_LEAD_S:
                self._alarm.timer_period_ns = int((self._wall_s - wall_s) * 1e9)
                self._alarm.reset()
                return
        if time.monotonic() > self._ticked_s + _CLOCK_EVERY_S:
            self._ticked_s = time.monotonic()
            self._ticks.publish(Clock(clock=stamp(turns.now_s)))
        name, mail = turn
        if name == self.role:
            self.take_turn(turns.now_s, mail)
        else:
            self._callers[name].publish(Turn(stamp=stamp(turns.now_s), mail=mail))


if __name__ == "__main__":
    run(BuiltinRover)

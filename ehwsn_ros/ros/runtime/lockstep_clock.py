"""The simulated clock that a mission's nodes take turns under."""

import secrets
import time

from rosgraph_msgs.msg import Clock

from ehwsn_ros.msg import Join, Turn, TurnDone
from ehwsn_ros.ros.conversion.geometry import stamp
from ehwsn_ros.ros.runtime.actor_node import (
    DONE_TOPIC,
    JOIN_TOPIC,
    TURN_TOPIC,
    TURN_WANTED,
    URGENT,
    ActorNode,
)
from ehwsn_ros.ros.runtime.topics import latched
from ehwsn_ros.simulation.lockstep import TurnQueue, is_expendable

_CLOCK_EVERY_S = 0.02  # of wall time; each message costs every Python listener
_MOST_LEAD_S = 0.005
_MOST_LAG_S = 0.25
_REJOIN_TIMEOUT_S = 30.0


class LockstepClock:
    """Gives the nodes their turns one at a time, and publishes `/clock`.

    It waits for a slow or dead node for ever. The exception is a fleet's controller, without which
    the mission goes on. A node that has been restarted joins again, and every node does so if the
    clock has been restarted.
    """

    def __init__(self, node: ActorNode, speed: float, time_s: float) -> None:
        """It starts at `time_s`, and runs at most `speed` simulated seconds a second."""
        self._node = node
        self._speed = speed
        self._turns = TurnQueue(node.scenario)
        self._turns.now_s = time_s
        self._turns.listen(node.role, node.listening)
        self.absent = set(self._turns.order) - {node.role}
        self._turn_publishers = {
            name: node.create_publisher(Turn, node.full_name(TURN_TOPIC.format(name)), latched())
            for name in self.absent
        }
        node.create_subscription(Join, node.full_name(JOIN_TOPIC), self._on_join, latched(500))
        node.create_subscription(TurnDone, node.full_name(DONE_TOPIC), self.hear, latched(500))
        self._clock_publisher = node.create_publisher(Clock, "/clock", 1)
        self._alarm = node.every(1.0, self._on_alarm)
        self._alarm.cancel()
        self._wall_s = 0.0  # the wall time at which the present instant was due
        self._ticked_s = 0.0  # the wall time at which /clock was last published
        self._acting = ""
        self.number = secrets.randbits(62)
        self._lives: dict[str, int] = {}
        self._has_acted: set[str] = set()
        self._rejoin_deadline_s = time.monotonic() + _REJOIN_TIMEOUT_S
        node.every(0.5, self._check_on_controllers)

    def hear(self, done: TurnDone) -> None:
        """Takes in the end of a node's turn, and gives the next."""
        if done.number == TURN_WANTED:
            self._turns.done(done.topics[0], self._turns.now_s)
            if done.topics[1:] == [URGENT]:
                controllers = [name for name in self._turns.order if name.endswith("controller")]
                self._turns.hurry([done.topics[0], *controllers])
            if not (self._acting or self.absent):
                self._alarm.cancel()
                self._give_next_turn()
        elif self._acting and done.number == self.number:
            for topic in done.topics:
                self._turns.post(topic, topic)
            self._turns.done(self._acting, done.wake_s)
            self._has_acted.add(self._acting)
            self._give_next_turn()

    def _on_join(self, join: Join) -> None:
        name = join.node
        turns = self._turns
        starting = bool(self.absent)
        if name not in self._turn_publishers or self._lives.get(name) == join.life:
            return
        self._lives[name] = join.life
        self.absent.discard(name)
        self._has_acted.discard(name)
        turns.now_s = max(turns.now_s, join.time_s)
        turns.rejoin(name)
        turns.listen(name, join.topics)
        turns.listen(name, join.overheard, wakes=False)
        if name == self._acting or (starting and not self.absent):
            self._give_next_turn()

    def _check_on_controllers(self) -> None:
        gone = {self._acting} & self._has_acted
        if self._turns.now_s and time.monotonic() > self._rejoin_deadline_s:
            gone |= self.absent
        for name in filter(is_expendable, gone):
            if not self._turn_publishers[name].get_subscription_count():
                self._node.get_logger().warning(f"{name} has gone; the mission goes on without it")
                self._turns.leave(name)
                self.absent.discard(name)
                if not self.absent:
                    self._give_next_turn()

    def _on_alarm(self) -> None:
        self._alarm.cancel()
        self._give_next_turn()

    def _give_next_turn(self) -> None:
        """Another node has a turn every few seconds, which bounds the recursion through our own."""
        turns = self._turns
        self._acting = ""
        while (turn := turns.next_now()) is None:
            wall_s = time.monotonic()
            self._wall_s += (turns.next_s - turns.now_s) / self._speed
            self._wall_s = max(self._wall_s, wall_s - _MOST_LAG_S)
            turns.now_s = turns.next_s
            if self._wall_s > wall_s + _MOST_LEAD_S:
                self._alarm.timer_period_ns = int((self._wall_s - wall_s) * 1e9)
                self._alarm.reset()
                return
        if time.monotonic() > self._ticked_s + _CLOCK_EVERY_S:
            self._ticked_s = time.monotonic()
            self._clock_publisher.publish(Clock(clock=stamp(turns.now_s)))
        self._acting, mail = turn
        self.number += 1
        if self._acting == self._node.role:
            self._node.take_turn(turns.now_s, mail, self.number)
        else:
            life = self._lives[self._acting]
            turn = Turn(stamp=stamp(turns.now_s), mail=mail, life=life, number=self.number)
            self._turn_publishers[self._acting].publish(turn)

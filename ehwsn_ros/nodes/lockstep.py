"""The simulated clock that a mission's nodes take turns under."""

import time

from rosgraph_msgs.msg import Clock

from ehwsn_ros.msg import Turn, TurnDone
from ehwsn_ros.nodes.actor_node import DONE_TOPIC, TURN_TOPIC, ActorNode
from ehwsn_ros.nodes.geometry import stamp
from ehwsn_ros.nodes.roster import is_expendable
from ehwsn_ros.nodes.topics import latched
from ehwsn_ros.simulation.turns import Turns

_CLOCK_EVERY_S = 0.02  # of wall time; each message costs every Python listener
_MOST_LEAD_S, _MOST_LAG_S = 0.005, 0.25


class LockstepClock:
    """It waits for a slow node for ever, but goes on without a fleet's controller that has gone."""

    def __init__(self, node: ActorNode, speed: float) -> None:
        self._node, self._speed = node, speed
        self._turns = Turns(node.scenario)
        self._turns.listen(node.role, node.listening)
        self.absent = set(self._turns.order) - {node.role}
        self._callers = {
            name: node.create_publisher(Turn, node.full_name(TURN_TOPIC.format(name)), latched())
            for name in self.absent
        }
        node.create_subscription(TurnDone, node.full_name(DONE_TOPIC), self.hear, latched(10))
        self._ticks = node.create_publisher(Clock, "/clock", 1)
        self._alarm = node.every(1.0, self._on_alarm)
        self._alarm.cancel()
        self._wall_s = self._ticked_s = 0.0  # when the present instant was due, and last announced
        self._acting = ""
        self._has_acted: set[str] = set()
        node.every(0.5, self._check_on_actor)

    def hear(self, done: TurnDone) -> None:
        if done.joining:
            if done.node not in self.absent:
                self._node.get_logger().error(f"a second {done.node} runs; is another mission up?")
                return
            self.absent.remove(done.node)
            self._turns.listen(done.node, done.topics)
            self._turns.listen(done.node, done.overheard, wakes=False)
        elif done.node == self._acting:
            for topic in done.topics:
                self._turns.post(topic, topic)
            self._turns.done(done.node, done.wake_s)
            self._has_acted.add(done.node)
        else:
            return
        if not self.absent:
            self._call_next()

    def _check_on_actor(self) -> None:
        name = self._acting
        expendable = is_expendable(name) and name in self._has_acted
        if expendable and not self._callers[name].get_subscription_count():
            self._node.get_logger().warning(f"{name} has gone; the mission goes on without it")
            self._turns.leave(name)
            self._call_next()

    def _on_alarm(self) -> None:
        self._alarm.cancel()
        self._call_next()

    def _call_next(self) -> None:
        """Another node has a turn every few seconds, which bounds the recursion through our own."""
        turns, self._acting = self._turns, ""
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
        self._acting, mail = turn
        if self._acting == self._node.role:
            self._node.take_turn(turns.now_s, mail)
        else:
            self._callers[self._acting].publish(Turn(stamp=stamp(turns.now_s), mail=mail))

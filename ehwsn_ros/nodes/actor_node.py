"""Runs one part of a mission as a node: in turns under the built-in rover's clock, or freely."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.duration import Duration

from ehwsn_ros.model.actor import Actor, is_due
from ehwsn_ros.msg import Turn, TurnDone
from ehwsn_ros.nodes.geometry import seconds
from ehwsn_ros.nodes.process import PackageNode
from ehwsn_ros.nodes.settings import scenario_of
from ehwsn_ros.nodes.topics import builtin_rover_topics, latched, mission_topics

TURN_TOPIC, DONE_TOPIC = "_lockstep/{}", "_lockstep/done"


class ActorNode(PackageNode):
    """In lockstep, a turn names the messages sent to this node, and begins once they are here.

    So the order of events is the same however slow DDS or another node is.
    """

    tick_s = 0.025

    def __init__(self, role: str, *, lockstep: bool = False) -> None:
        super().__init__(role)
        self.scenario = scenario_of(self)
        self.lockstep = lockstep or self.setting(
            "lockstep", False, "Take turns under the built-in rover's clock."
        )
        self.topics = mission_topics(self.scenario)
        if self.lockstep:
            self.topics |= builtin_rover_topics(self.scenario)
        self.role = role
        self.now_s = 0.0
        self.owed = False  # the actor waits for an answer, and simulated time with it
        self._stepping = False
        self.sent: list[str] = []
        self._outlets: dict[type, Any] = {}
        self._queues: dict[str, deque[Any]] = defaultdict(deque)
        self._turn: tuple[float, list[str]] | None = None

    def attach(self, actor: Actor, sends: Iterable[type]) -> None:
        self.actor = actor
        self.listening = []
        for topic in (self.topics[kind] for kind in actor.listens if kind in self.topics):
            self.listening.append(topic.name)
            on_message = partial(self._receive, topic)
            self.create_subscription(topic.ros_type, topic.name, on_message, latched(topic.depth))
        for kind in self.topics.keys() & sends:
            topic = self.topics[kind]
            qos = latched(topic.depth)
            self._outlets[kind] = self.create_publisher(topic.ros_type, topic.name, qos)
        if not self.lockstep:
            self.every(self.tick_s, self.tick)

    def join(self, *also: str) -> None:
        """Tells the lockstep clock that this node is ready, and what it listens to."""
        self.create_subscription(Turn, TURN_TOPIC.format(self.role), self._on_turn, latched())
        self._done = self.create_publisher(TurnDone, DONE_TOPIC, latched(10))
        self._done.publish(TurnDone(node=self.role, joining=True, topics=[*self.listening, *also]))

    def deliver(self, message: Any, topic: str = "") -> None:
        """Hands the actor a message. One from outside the mission has no `topic`."""
        self._queues[topic].append(message)
        if self.lockstep:
            self._try_turn()
        elif not self._stepping:
            self.tick()

    def answer(self, message: Any) -> None:
        """Delivers what was `owed`."""
        self.owed = False
        if self.lockstep:
            self.step([message])
        else:
            self.deliver(message)

    def take_turn(self, now_s: float, mail: list[str]) -> None:
        self._turn = (now_s, mail)
        self._try_turn()

    def tick(self) -> None:
        """Out of lockstep, acts if there is cause. Time never runs backwards for the actor."""
        self.now_s = max(self.now_s, self.get_clock().now().nanoseconds / 1e9)
        if self.now_s and self.is_due():
            self.step(self._rest_of_mail())

    def is_due(self) -> bool:
        return any(self._queues.values()) or is_due(self.actor.wake_s, self.now_s)

    def step(self, inbox: list[Any]) -> None:
        self._stepping = True  # what `send` delivers must wait, or messages would go out of order
        for message in self.actor.step(self.now_s, inbox):
            self.send(message)
        self._stepping = False
        if self.lockstep and not self.owed:
            self.end_turn()

    def send(self, message: Any) -> None:
        topic = self.topics[type(message)]
        self._outlets[type(message)].publish(topic.to_ros(message))
        if self.lockstep:
            self.sent.append(topic.name)

    def end_turn(self) -> None:
        sent, self.sent = self.sent, []
        self._done.publish(TurnDone(node=self.role, wake_s=float(self.actor.wake_s), topics=sent))

    def faults(self) -> list[str]:
        waiting = not (self.lockstep or self.now_s)
        return ["use_sim_time is set, and no /clock has come"] if waiting else []

    def close(self) -> None:
        for outlet in self._outlets.values():
            with suppress(RuntimeError):
                outlet.wait_for_all_acked(Duration(seconds=0.1))

    def _receive(self, topic: Any, message: Any) -> None:
        self.deliver(topic.from_ros(message), topic.name)

    def _on_turn(self, turn: Turn) -> None:
        self.take_turn(seconds(turn.stamp), turn.mail)

    def _try_turn(self) -> None:
        if self._turn is None:
            return
        now_s, mail = self._turn
        if all(len(self._queues[topic]) >= count for topic, count in Counter(mail).items()):
            self.now_s, self._turn = now_s, None
            self.step([self._queues[topic].popleft() for topic in mail] + self._rest_of_mail())

    def _rest_of_mail(self) -> list[Any]:
        queues, self._queues = self._queues, defaultdict(deque)
        return [message for queue in queues.values() for message in queue]

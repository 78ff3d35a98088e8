"""Runs one part of a mission as a node: in turns under the built-in rover's clock, or freely."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.duration import Duration

from ehwsn_ros.model.actor import Actor, is_due
from ehwsn_ros.model.vehicle import Rover
from ehwsn_ros.msg import Turn, TurnDone
from ehwsn_ros.nodes.geometry import seconds
from ehwsn_ros.nodes.process import PackageNode
from ehwsn_ros.nodes.settings import own_view, scenario_of
from ehwsn_ros.nodes.topics import OF_A_ROVER, builtin_rover_topics, latched, mission_topics
from ehwsn_ros.simulation.turns import actor_name

TURN_TOPIC, DONE_TOPIC = "_lockstep/{}", "_lockstep/done"


class ActorNode(PackageNode):
    """In lockstep, a turn names the messages sent to this node, and begins once they are here.

    So the order of events is the same however slow DDS or another node is.
    """

    tick_s = 0.025

    def __init__(self, role: str, *, of_a_rover: bool = False, lockstep: bool = False) -> None:
        super().__init__(role)
        self.scenario, self._of_a_rover = scenario_of(self), of_a_rover
        own_space = ""
        if of_a_rover:
            self.scenario = own_view(self, self.scenario)
            own_space = self.scenario.namespace_of(self.scenario.rover)
        self.role = actor_name(role, own_space)
        self._root = self.get_namespace().removesuffix(own_space).rstrip("/")
        self.lockstep = lockstep or self.setting(
            "lockstep", False, "Take turns under the built-in rover's clock."
        )
        self.topics = mission_topics(self.scenario)
        if self.lockstep:
            self.topics |= builtin_rover_topics(self.scenario)
        self.now_s = 0.0
        self.owed = False  # the actor waits for an answer, and simulated time with it
        self._stepping = False
        self.sent: list[str] = []
        self._outlets: dict[type, tuple[str, Any]] = {}
        self._queues: dict[str, deque[Any]] = defaultdict(deque)
        self._turn: tuple[float, list[str]] | None = None

    def full_name(self, name: str, rover: Rover | None = None) -> str:
        """Of something that the mission has, or that one of its rovers has."""
        space = self.scenario.namespace_of(rover) if rover else ""
        return f"{self._root}/{actor_name(name, space)}"

    def attach(self, actor: Actor, sends: Iterable[type]) -> None:
        self.actor, own = actor, self.scenario.rover
        rovers = [own] if self._of_a_rover else self.scenario.rovers
        others = [rover for rover in self.scenario.rovers if rover.name != own.name]
        self.listening = self._subscribe(actor.listens, rovers)
        self._overheard = self._subscribe(getattr(actor, "overhears", ()), others)
        for kind in self.topics.keys() & sends:
            topic = self.topics[kind]
            name = self.full_name(topic.name, own if kind in OF_A_ROVER else None)
            outlet = self.create_publisher(topic.ros_type, name, latched(topic.depth))
            self._outlets[kind] = (name, outlet)
        if not self.lockstep:
            self.every(self.tick_s, self.tick)

    def _subscribe(self, kinds: Iterable[type], rovers: Sequence[Rover]) -> list[str]:
        names = []
        for kind in (kind for kind in kinds if kind in self.topics):
            topic, owners = self.topics[kind], rovers if kind in OF_A_ROVER else [None]
            for name in (self.full_name(topic.name, rover) for rover in owners):
                on_message = partial(self._receive, topic, name)
                self.create_subscription(topic.ros_type, name, on_message, latched(topic.depth))
                names.append(name)
        return names

    def join(self, *also: str) -> None:
        """Tells the lockstep clock that this node is ready, and what it listens to."""
        turns = self.full_name(TURN_TOPIC.format(self.role))
        self.create_subscription(Turn, turns, self._on_turn, latched())
        self._done = self.create_publisher(TurnDone, self.full_name(DONE_TOPIC), latched(10))
        topics = [*self.listening, *also]
        self._done.publish(
            TurnDone(node=self.role, joining=True, topics=topics, overheard=self._overheard)
        )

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
        name, outlet = self._outlets[type(message)]
        outlet.publish(self.topics[type(message)].to_ros(message))
        if self.lockstep:
            self.sent.append(name)

    def end_turn(self) -> None:
        sent, self.sent = self.sent, []
        self._done.publish(TurnDone(node=self.role, wake_s=float(self.actor.wake_s), topics=sent))

    def faults(self) -> list[str]:
        waiting = not (self.lockstep or self.now_s)
        return ["use_sim_time is set, and no /clock has come"] if waiting else []

    def close(self) -> None:
        for _, outlet in self._outlets.values():
            with suppress(RuntimeError):
                outlet.wait_for_all_acked(Duration(seconds=0.1))

    def _receive(self, topic: Any, name: str, message: Any) -> None:
        self.deliver(topic.from_ros(message), name)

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

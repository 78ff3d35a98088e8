"""Runs one part of a mission as a node: in turns under the built-in rover's clock, or freely."""

import secrets
import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rclpy.duration import Duration

from ehwsn_ros.io.run.checkpoint import Checkpoint
from ehwsn_ros.io.run.folder import CHECKPOINT, lock_shared
from ehwsn_ros.model.actor import Actor, is_due
from ehwsn_ros.model.vehicle import Rover
from ehwsn_ros.msg import Join, Turn, TurnDone
from ehwsn_ros.ros.conversion.geometry import seconds
from ehwsn_ros.ros.runtime.node import PackageNode
from ehwsn_ros.ros.runtime.parameters import own_view, scenario_of
from ehwsn_ros.ros.runtime.topics import OF_A_ROVER, latched, mission_topics
from ehwsn_ros.simulation.lockstep import actor_name

TURN_TOPIC = "_lockstep/{}"
DONE_TOPIC = "_lockstep/done"
JOIN_TOPIC = "_lockstep/join"
_MAIL_PATIENCE_S = 3.0  # what has not come by then was lost with its sender


class _Turn(NamedTuple):
    now_s: float
    mail: list[str]
    number: int
    patient_until_s: float


class ActorNode(PackageNode):
    """In lockstep, a turn names the messages sent to this node, and begins once they are here.

    So the order of events is the same however slow DDS or another node is.
    """

    tick_s = 0.025
    default_out = ""
    uses_plugins = False

    def __init__(self, role: str, *, of_a_rover: bool = False, lockstep: bool = False) -> None:
        super().__init__(role)
        if self.uses_plugins:
            self.load_plugins()
        self.scenario = scenario_of(self, to_run=self.uses_plugins)
        self._of_a_rover = of_a_rover
        own_space = ""
        if of_a_rover:
            self.scenario = own_view(self, self.scenario)
            own_space = self.scenario.namespace_of(self.scenario.rover)
        self.role = actor_name(role, own_space)
        self._root = self.get_namespace().removesuffix(own_space).rstrip("/")
        self.lockstep = self.setting("lockstep", lockstep, "Take turns under the simulated clock.")
        out = self.setting("out", self.default_out, "The run folder, which outlasts a restart.")
        self.folder = Path(out).expanduser() if out else None
        self.enter_folder()
        self.topics = mission_topics(self.scenario)
        self.now_s = 0.0
        self.owed = False  # the actor waits for an answer, and simulated time with it
        self._stepping = False
        self.sent: list[str] = []
        self._outlets: dict[type, tuple[str, Any]] = {}
        self._queues: dict[str, deque[Any]] = defaultdict(deque)
        self._turn: _Turn | None = None
        self._life = secrets.randbits(63)
        self._number = 0

    def enter_folder(self) -> None:
        if self.folder is not None:
            lock_shared(self.folder)  # until this process ends

    def checkpoint(self) -> Checkpoint | None:
        """For a node of a rover."""
        name = CHECKPOINT.format(f"{self.role.rpartition('/')[2]}.{self.scenario.rover.slug}")
        return Checkpoint(self.folder / name) if self.folder else None

    def full_name(self, name: str, rover: Rover | None = None) -> str:
        """Of something that the mission has, or that one of its rovers has."""
        space = self.scenario.namespace_of(rover) if rover else ""
        return f"{self._root}/{actor_name(name, space)}"

    def attach(self, actor: Actor, sends: Iterable[type], also: Iterable[type] = ()) -> None:
        """The node listens to what the actor does, and `also` to these."""
        self.actor = actor
        own = self.scenario.rover
        rovers = [own] if self._of_a_rover else self.scenario.rovers
        others = [rover for rover in self.scenario.rovers if rover.name != own.name]
        self.listening = self._subscribe((*actor.listens, *also), rovers)
        self._overheard = self._subscribe(getattr(actor, "overhears", ()), others)
        for kind in self.topics.keys() & sends:
            topic = self.topics[kind]
            name = self.full_name(topic.name, own if kind in OF_A_ROVER else None)
            outlet = self.create_publisher(topic.ros_type, name, latched(topic.depth))
            self._outlets[kind] = (name, outlet)
        if self.lockstep:
            self.every(0.5, self._try_turn)
        else:
            self.every(self.tick_s, self.tick)

    def _subscribe(self, kinds: Iterable[type], rovers: Sequence[Rover]) -> list[str]:
        names = []
        for kind in (kind for kind in kinds if kind in self.topics):
            topic = self.topics[kind]
            owners = rovers if kind in OF_A_ROVER else [None]
            for name in (self.full_name(topic.name, rover) for rover in owners):
                on_message = partial(self._receive, topic, name)
                self.create_subscription(topic.ros_type, name, on_message, latched(topic.depth))
                names.append(name)
        return names

    def join(self, *also: str, time_s: float = 0.0) -> None:
        """Tells the lockstep clock, if there is one, that this node is ready."""
        if not self.lockstep:
            return
        turns = self.full_name(TURN_TOPIC.format(self.role))
        self.create_subscription(Turn, turns, self._on_turn, latched())
        self._done = self.create_publisher(TurnDone, self.full_name(DONE_TOPIC), latched())
        join = Join(node=self.role, life=self._life, time_s=float(time_s))
        join.topics = [*self.listening, *also]
        join.overheard = self._overheard
        self.create_publisher(Join, self.full_name(JOIN_TOPIC), latched()).publish(join)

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

    def take_turn(self, now_s: float, mail: list[str], number: int) -> None:
        self._turn = _Turn(now_s, mail, number, time.monotonic() + _MAIL_PATIENCE_S)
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
        self.after_step()
        self._stepping = False
        if self.lockstep and not self.owed:
            sent = self.sent
            self.sent = []
            wake_s = float(self.actor.wake_s)
            self.end_turn(TurnDone(number=self._number, wake_s=wake_s, topics=sent))

    def after_step(self) -> None:
        """What it sends is still part of the turn."""

    def send(self, message: Any) -> None:
        name, outlet = self._outlets[type(message)]
        outlet.publish(self.topics[type(message)].to_ros(message))
        if self.lockstep:
            self.sent.append(name)

    def end_turn(self, done: TurnDone) -> None:
        self._done.publish(done)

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
        if turn.life == self._life:
            self.take_turn(seconds(turn.stamp), turn.mail, turn.number)

    def _try_turn(self) -> None:
        turn = self._turn
        queues = self._queues
        if turn is None or self.owed:
            return
        whole = all(len(queues[topic]) >= count for topic, count in Counter(turn.mail).items())
        if whole or time.monotonic() > turn.patient_until_s:
            self.now_s = max(self.now_s, turn.now_s)
            self._number = turn.number
            self._turn = None
            inbox = [queues[topic].popleft() for topic in turn.mail if queues[topic]]
            self.step(inbox + self._rest_of_mail())

    def _rest_of_mail(self) -> list[Any]:
        queues = self._queues
        self._queues = defaultdict(deque)
        return [message for queue in queues.values() for message in queue]

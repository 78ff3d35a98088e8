"""Runs one part of a mission as a node: in turns under the built-in rover's clock, or freely."""

import math
import secrets
import sqlite3
import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rclpy.duration import Duration
from rclpy.publisher import Publisher

from ehwsn_ros.io.run.checkpoint import Checkpoint
from ehwsn_ros.io.run.folder import CHECKPOINT, lock_shared
from ehwsn_ros.io.run.rescue import rescue
from ehwsn_ros.model.actor import Actor, is_due
from ehwsn_ros.model.messages import CalendarOffset, SensorStates
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.model.schedules import SensorSchedules
from ehwsn_ros.model.vehicle import Rover
from ehwsn_ros.msg import Join, Turn, TurnDone
from ehwsn_ros.ros.conversion.geometry import seconds
from ehwsn_ros.ros.runtime.node import PackageNode
from ehwsn_ros.ros.runtime.node_clock import NodeClock
from ehwsn_ros.ros.runtime.parameters import scenario_for_rover, scenario_of
from ehwsn_ros.ros.runtime.topics import PER_ROVER, latched, mission_topics
from ehwsn_ros.simulation.lockstep import actor_name

TURN_TOPIC = "_lockstep/{}"
DONE_TOPIC = "_lockstep/done"
JOIN_TOPIC = "_lockstep/join"
TURN_WANTED = 0  # a `TurnDone` with this number asks for a turn, for the node in `topics`
URGENT = "urgent"  # after that node: it and the controllers go ahead of the rest
_MAIL_TIMEOUT_S = 3.0  # what has not come by then was lost with its sender
_UNREADABLE_FOR_S = 60.0


class _Turn(NamedTuple):
    now_s: float
    mail: list[str]
    number: int
    deadline_s: float


class ActorNode(PackageNode):
    """A node that steps an `Actor`, and converts its messages to and from topics.

    Out of lockstep, the actor steps when a message comes and when its `wake_s` is reached.

    In lockstep, it steps only when the simulated clock gives it a turn. A turn lists the messages
    sent to this node, and begins once they have all arrived. So the order of events is the same
    however slow DDS or another node is.
    """

    tick_s = 0.025
    default_out = ""
    uses_plugins = False

    def __init__(self, role: str, *, per_rover: bool = False, lockstep: bool = False) -> None:
        super().__init__(role)
        if self.uses_plugins:
            self.load_plugins()
        self.scenario = scenario_of(self, to_run=self.uses_plugins)
        self._per_rover = per_rover
        rover_namespace = ""
        if per_rover:
            self.scenario = scenario_for_rover(self, self.scenario)
            rover_namespace = self.scenario.namespace_of(self.scenario.rover)
        self.role = actor_name(role, rover_namespace)
        self._root = self.get_namespace().removesuffix(rover_namespace).rstrip("/")
        self.lockstep = self.setting("lockstep", lockstep, "Take turns under the simulated clock.")
        out = self.setting("out", self.default_out, "The run folder, which outlasts a restart.")
        self.folder = Path(out).expanduser() if out else None
        self.enter_folder()
        self.topics = mission_topics(self.scenario)
        clock_file = CHECKPOINT.format(f"clock.{self.role.replace('/', '.')}")
        self.clock = NodeClock(
            self, self.folder / clock_file if self.folder and not self.lockstep else None
        )
        self.now_s = 0.0
        self._document = self.scenario.document
        self._unreadable: dict[str, tuple[float, str]] = {}  # by topic: when, and what was wrong
        self.awaiting_response = False  # from a solver; simulated time waits too
        self._stepping = False
        self.sent: list[str] = []
        self._topic_publishers: dict[type, tuple[str, Publisher]] = {}
        self._queues: dict[str, deque[object]] = defaultdict(deque)
        self._turn: _Turn | None = None
        self._life = secrets.randbits(63)
        self._number = 0
        self._done: Publisher | None = None

    def enter_folder(self) -> None:
        """Takes a shared lock on the run folder, if there is one."""
        if self.folder is not None:
            lock_shared(self.folder)  # until this process ends

    def checkpoint(self) -> Checkpoint | None:
        """The file in which a rover's node keeps its state. None without a run folder."""
        name = CHECKPOINT.format(f"{self.role.rpartition('/')[2]}.{self.scenario.rover.slug}")
        return Checkpoint(self.folder / name) if self.folder else None

    def full_name(self, name: str, rover: Rover | None = None) -> str:
        """The absolute ROS name, in the mission's namespace or in that of `rover`."""
        namespace = self.scenario.namespace_of(rover) if rover else ""
        return f"{self._root}/{actor_name(name, namespace)}"

    def attach(self, actor: Actor, sends: Iterable[type], also: Iterable[type] = ()) -> None:
        """Sets the actor, and creates its subscriptions and publishers.

        `sends` are the classes of message to publish. `also` are classes to subscribe to besides
        those that the actor listens to.
        """
        self.actor = actor
        own = self.scenario.rover
        rovers = [own] if self._per_rover else self.scenario.rovers
        others = [rover for rover in self.scenario.rovers if rover.name != own.name]
        self.listening = self._subscribe((*actor.listens, *also), rovers)
        self._overheard = self._subscribe(getattr(actor, "overhears", ()), others)
        for kind in self.topics.keys() & sends:
            topic = self.topics[kind]
            name = self.full_name(topic.name, own if kind in PER_ROVER else None)
            publisher = self.create_publisher(topic.ros_type, name, latched(topic.depth))
            self._topic_publishers[kind] = (name, publisher)
        if self.lockstep:
            self.every(0.5, self._try_turn)
        else:
            self.tick_timer = self.every(self.tick_s, self.tick)

    def pace(self, period_s: float) -> None:
        """Out of lockstep, sets how often `tick` runs when no message comes."""
        period_ns = round(period_s * 1e9)
        if not self.lockstep and period_ns != self.tick_timer.timer_period_ns:
            self.tick_timer.timer_period_ns = period_ns
            self.tick_timer.reset()

    def keep(self, database: sqlite3.Connection, path: Path) -> None:
        """Should this open database be deleted, it is put back and the node ends, to restart."""

        def check() -> None:
            if not path.exists():
                raise rescue(database, path, self._document)

        self.every(1.0, check)

    def _subscribe(self, kinds: Iterable[type], rovers: Sequence[Rover]) -> list[str]:
        names = []
        for kind in (kind for kind in kinds if kind in self.topics):
            topic = self.topics[kind]
            owners = rovers if kind in PER_ROVER else [None]
            for name in (self.full_name(topic.name, rover) for rover in owners):
                on_message = partial(self._receive, kind, name)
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

    def deliver(self, message: object, topic: str = "") -> None:
        """Hands the actor a message. One from outside the mission has no `topic`."""
        self._queues[topic].append(message)
        if self.lockstep:
            self._try_turn()
        elif not self._stepping:
            self.tick()

    def deliver_response(self, message: object) -> None:
        """Hands the actor the solver's response that it was waiting for."""
        self.awaiting_response = False
        if self.lockstep:
            self.step([message])
        else:
            self.deliver(message)

    def take_turn(self, now_s: float, mail: list[str], number: int) -> None:
        """Steps at `now_s`, once a message has come for each entry of `mail`, a list of topics."""
        self._turn = _Turn(now_s, mail, number, time.monotonic() + _MAIL_TIMEOUT_S)
        self._try_turn()

    def tick(self) -> None:
        """Out of lockstep, steps the actor if it is due. Time never runs backwards for it."""
        self.now_s = max(self.now_s, self.clock.now_s())
        if (offsets := self.clock.look_after()) and CalendarOffset in self.actor.listens:
            self._queues = defaultdict(deque, {"calendar": deque(offsets), **self._queues})
        if self.now_s and self.is_due():
            self.step(self._rest_of_mail())

    def step_soon(self, *, urgent: bool = False) -> None:
        """The actor has news from outside. In lockstep, it asks for a turn at the next instant."""
        if not self.lockstep:
            self.tick()
        elif self._done is not None:
            self._done.publish(TurnDone(number=TURN_WANTED, topics=[self.role, *[URGENT] * urgent]))

    def is_due(self) -> bool:
        """Whether the actor has mail, or has reached its `wake_s`."""
        return any(self._queues.values()) or is_due(self.actor.wake_s, self.now_s)

    def step(self, inbox: list[object]) -> None:
        """Steps the actor, and sends what it returns."""
        self._stepping = True  # what `send` delivers must wait, or messages would go out of order
        for message in self.actor.step(self.now_s, inbox):
            self.send(message)
        self.after_step()
        self._stepping = False
        if self.lockstep and not self.awaiting_response:
            sent = self.sent
            self.sent = []
            wake_s = float(self.actor.wake_s)
            self.end_turn(TurnDone(number=self._number, wake_s=wake_s, topics=sent))

    def after_step(self) -> None:
        """A hook for subclasses. What it sends is still part of the turn."""

    def send(self, message: object) -> None:
        """Publishes one of the actor's messages on its topic."""
        if isinstance(message, ScenarioChange):
            self._follow(message.scenario)
        name, publisher = self._topic_publishers[type(message)]
        publisher.publish(self.topics[type(message)].to_ros(message))
        if self.lockstep:
            self.sent.append(name)

    def end_turn(self, done: TurnDone) -> None:
        """Tells the lockstep clock that this node's turn is over."""
        assert self._done is not None
        self._done.publish(done)

    def faults(self) -> list[str]:
        waiting = not (self.lockstep or self.now_s)
        faults = ["use_sim_time is set, and no /clock has come"] if waiting else []
        since_s = time.monotonic() - _UNREADABLE_FOR_S
        return faults + [text for at_s, text in self._unreadable.values() if at_s > since_s]

    def on_unreadable(self, text: str) -> None:
        """A message has been passed over. This is called at most once a minute for a topic."""
        self.get_logger().warning(text)

    def close(self) -> None:
        for _, publisher in self._topic_publishers.values():
            with suppress(RuntimeError):
                publisher.wait_for_all_acked(Duration(seconds=0.1))

    def _receive(self, kind: type, name: str, ros_message: object) -> None:
        try:
            message = self.topics[kind].from_ros(ros_message)
        except (ValueError, ArithmeticError) as error:  # from a later release, or a user's node
            if time.monotonic() > self._unreadable.get(name, (-math.inf,))[0] + _UNREADABLE_FOR_S:
                text = f"a message on {name} was passed over: {error}"
                self._unreadable[name] = (time.monotonic(), text)
                self.on_unreadable(text)
            return
        if isinstance(message, ScenarioChange):
            self._follow(message.scenario)
        if not self.lockstep:
            self.clock.hear(message)
        self.deliver(message, name)

    def _follow(self, scenario: Scenario) -> None:
        """Some messages are converted by the list of sensors."""
        self._document = scenario.document
        topics = mission_topics(scenario)
        self.topics |= {kind: topics[kind] for kind in (SensorStates, SensorSchedules)}

    def _on_turn(self, turn: Turn) -> None:
        if turn.life == self._life:
            self.take_turn(seconds(turn.stamp), turn.mail, turn.number)

    def _try_turn(self) -> None:
        turn = self._turn
        queues = self._queues
        if turn is None or self.awaiting_response:
            return
        whole = all(len(queues[topic]) >= count for topic, count in Counter(turn.mail).items())
        if whole or time.monotonic() > turn.deadline_s:
            self.now_s = max(self.now_s, turn.now_s)
            self._number = turn.number
            self._turn = None
            inbox = [queues[topic].popleft() for topic in turn.mail if queues[topic]]
            self.step(inbox + self._rest_of_mail())

    def _rest_of_mail(self) -> list[object]:
        queues = self._queues
        self._queues = defaultdict(deque)
        return [message for queue in queues.values() for message in queue]

"""A whole mission without ROS: the same decisions, as fast as they can be made."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ehwsn_ros.mission.dispatcher import Dispatcher
from ehwsn_ros.mission.drive import GoalDrive
from ehwsn_ros.mission.pilot import Pilot
from ehwsn_ros.mission.steering import Steering
from ehwsn_ros.mission.tours import PROBLEMS, solve
from ehwsn_ros.model.actor import Actor
from ehwsn_ros.model.messages import MissionState, MissionStatus, Order, SensorStates
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.simulation.field import Field
from ehwsn_ros.simulation.rover import IdealRover, WheeledRover
from ehwsn_ros.simulation.turns import ORDER, Turns


class Simulation:
    """Iterating over it runs the mission, and yields every message that is sent.

    With `wheels`, the controller steers every 0.1 s as it does over ROS.
    """

    def __init__(self, scenario: Scenario, *, wheels: bool = False) -> None:
        self.rover = WheeledRover(scenario) if wheels else IdealRover(scenario)
        self.field = Field(scenario)
        drive = Steering(scenario.rover) if wheels else GoalDrive()
        self.pilot = Pilot(scenario, drive, report_s=1.0 if wheels else 60.0, chatty=wheels)
        self.dispatcher = Dispatcher(scenario)
        actors: tuple[Any, ...] = (self.rover, self.field, self.pilot, self.dispatcher)
        self._actors: dict[str, Actor] = dict(zip(ORDER, actors, strict=True))
        self.turns = Turns()
        for name, actor in self._actors.items():
            self.turns.listen(name, actor.listens)
        self.post(Order.START)

    def post(self, message: Any) -> None:
        self.turns.post(type(message), message)

    def __iter__(self) -> Iterator[Any]:
        turns = self.turns
        while self.dispatcher.state != MissionState.FINISHED:
            turn = turns.next_now()
            if turn is None:
                turns.now_s = turns.next_s
                continue
            name, inbox = turn
            for message in self._step(self._actors[name], inbox):
                turns.post(type(message), message)
                yield message
            turns.wake_s[name] = self._actors[name].wake_s

    def _step(self, actor: Actor, inbox: Sequence[Any]) -> list[Any]:
        """Planning takes no simulated time."""
        out = actor.step(self.turns.now_s, inbox)
        while out and isinstance(out[-1], PROBLEMS):
            answer = solve(out.pop())
            out += actor.step(self.turns.now_s, [answer])
        return out


def without_rover(scenario: Scenario, duration_s: float) -> Iterator[SensorStates]:
    """The same field under the same weather, left to itself."""
    field = Field(replace(scenario, duration_s=duration_s))
    now_s, inbox = 0.0, [MissionStatus(0.0, 0.0, MissionState.RUNNING)]
    while now_s <= duration_s or math.isclose(now_s, duration_s):
        yield field.step(now_s, inbox)[-1]
        now_s, inbox = field.wake_s, []

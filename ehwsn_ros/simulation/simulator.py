"""A whole mission without ROS: the same decisions, as fast as they can be made."""

import math
from collections.abc import Iterator, Sequence

from ehwsn_ros.mission.control.drive import GoalDrive
from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.mission.control.path_follower import PathFollower
from ehwsn_ros.mission.control.tour_executor import TourExecutor
from ehwsn_ros.mission.dispatch.dispatcher import LOST_AFTER_S, Dispatcher
from ehwsn_ros.mission.sensor_scheduling.adapters import has_sensor_schedulers
from ehwsn_ros.mission.sensor_scheduling.scheduler import SensorScheduler
from ehwsn_ros.mission.solver_request import PLUGIN_FAILED, SolverRequest, solve_request
from ehwsn_ros.model.actor import Actor
from ehwsn_ros.model.errors import PluginError
from ehwsn_ros.model.messages import Event, MissionState, MissionStatus, StartMission, Tour
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.simulation.field import SimulatedField
from ehwsn_ros.simulation.ideal_rover import IdealRover
from ehwsn_ros.simulation.lockstep import TurnQueue, actor_name
from ehwsn_ros.simulation.rover import WheeledRover
from ehwsn_ros.simulation.rover_sensors import with_simulated_dock, with_simulated_sensors

_FOR_ALL = (MissionStatus, ScenarioChange)


class Simulation:
    """Iterating over it runs the mission, and yields every message that is sent.

    With `wheels`, the controller steers every 0.1 s as it does over ROS.
    """

    def __init__(self, scenario: Scenario, *, wheels: bool = False) -> None:
        self.field = SimulatedField(scenario)
        self.turns = TurnQueue(scenario)
        self.dispatcher = Dispatcher(scenario, lost_after_s=LOST_AFTER_S if wheels else math.inf)
        self.rovers: list[WheeledRover | IdealRover] = []
        self._actors: dict[str, tuple[Actor, str]] = {}
        self._ideal_rovers: dict[str, IdealRover] = {}  # by the name of each one's controller
        self._add("gateway", self.field, "")
        if has_sensor_schedulers(scenario):
            self._add("scheduler", SensorScheduler(scenario), "")
        self._add("dispatcher", self.dispatcher, "")
        for rover in scenario.rovers:
            view = scenario.for_rover(rover)
            view = with_simulated_dock(view) if wheels else view
            namespace = scenario.namespace_of(rover)
            self.rovers.append(WheeledRover(view) if wheels else IdealRover(view))
            executor = _controller(view, wheels=wheels)
            self._add(actor_name("builtin_rover", namespace), self.rovers[-1], rover.name)
            self._add(actor_name("controller", namespace), executor, rover.name)
            if isinstance(self.rovers[-1], IdealRover):
                self._ideal_rovers[actor_name("controller", namespace)] = self.rovers[-1]
            if scenario.is_fleet:
                self.turns.listen(
                    actor_name("controller", namespace), executor.overhears, wakes=False
                )
        self.post(StartMission())

    def _add(self, name: str, actor: Actor, rover: str) -> None:
        """A rover's actors hear only of their own rover, and of the mission."""
        self._actors[name] = (actor, rover)
        own = [kind for kind in actor.listens if rover and kind not in _FOR_ALL]
        self.turns.listen(name, [(rover, kind) if kind in own else kind for kind in actor.listens])

    def post(self, message: object, rover: str = "") -> None:
        """Queues a message for the actors that listen to it. `rover` is the one that sent it."""
        self.turns.post(type(message), message)
        if rover := message.rover if isinstance(message, Tour) else rover:
            self.turns.post((rover, type(message)), message)

    def __iter__(self) -> Iterator[object]:
        turns = self.turns
        while self.dispatcher.state != MissionState.FINISHED:
            turn = turns.next_now()
            if turn is None:
                turns.now_s = turns.next_s
                continue
            name, inbox = turn
            actor, rover = self._actors[name]
            if name in self._ideal_rovers:  # a controller must never act on an old pose
                for message in self._ideal_rovers[name].catch_up(turns.now_s):
                    if isinstance(message, actor.listens):
                        inbox.append(message)
                    else:
                        self.post(message, rover)
                    yield message
            for message in _step(actor, turns.now_s, inbox):
                self.post(message, rover)
                yield message
                if isinstance(message, Event) and message.kind == PLUGIN_FAILED:
                    raise PluginError(message.text)
            turns.done(name, actor.wake_s)


def _controller(scenario: Scenario, *, wheels: bool) -> TourExecutor:
    if not wheels:
        return TourExecutor(scenario, GoalDrive(), report_s=60.0, periodic=False)
    if not scenario.simulation.needs_sensors:
        return TourExecutor(scenario, PathFollower(scenario))
    scenario = with_simulated_sensors(scenario)
    return TourExecutor(scenario, PathFollower(scenario), localizer=Localizer(scenario))


def _step(actor: Actor, now_s: float, inbox: Sequence[object]) -> list[object]:
    """Steps an actor, and solves its requests at once: planning takes no simulated time."""
    out = actor.step(now_s, inbox)
    while out and isinstance(request := out[-1], SolverRequest):
        out = out[:-1] + actor.step(now_s, [solve_request(request)])
    return out

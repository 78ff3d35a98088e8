"""Publishes `mission_overview` and `sensor_forecasts`, while anyone subscribes to them."""

import math
import time
from dataclasses import replace

from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.mission.dispatch.route_ahead import RouteAhead
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.commands import CommandResult
from ehwsn_ros.model.outlook import MissionOverview, RoverPlan, SensorForecasts
from ehwsn_ros.model.scenario import ScenarioChange
from ehwsn_ros.operations.recorded_mission import RecordedMission
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.ros.runtime.topics import latched

_OVERVIEW_EVERY_S = 1.0
_LATEST_S = 2**31 - 1  # that a ROS time can hold
_FORECASTS_PER_S = 2000  # sensors; those of a large field are sent less often


class OutlookPublisher:
    """It takes no turns in lockstep, so a display cannot change a mission's result."""

    def __init__(self, node: ActorNode, mission: RecordedMission) -> None:
        self._node = node
        self._mission = mission
        self._log = OperatorLog(mission.recorder.database)
        scenario = node.scenario
        self.routes = {r.name: RouteAhead(scenario.for_rover(r)) for r in scenario.rovers}
        topics = {kind: node.topics[kind] for kind in (MissionOverview, SensorForecasts)}
        self._publishers = {
            kind: node.create_publisher(topic.ros_type, topic.name, latched())
            for kind, topic in topics.items()
        }
        self._start_s = 0.0
        self._next_tours_s: dict[str, float] = {}
        self._activities: dict[str, tuple[object, ...]] = {}
        self._overview_s = -math.inf  # when each is next due, by the wall clock
        self._forecasts_s = -math.inf
        self._outdated = True

    def hear(self, message: object) -> None:
        """Takes in a message that the dispatcher has received or sent."""
        if isinstance(message, m.Tour | m.RoverState) and message.rover in self.routes:
            self.routes[message.rover].hear(message)
        if isinstance(message, m.RoverState):
            activity = (message.phase, message.stop)
            self._outdated |= self._activities.get(message.rover) != activity
            self._activities[message.rover] = activity
        elif isinstance(message, m.MissionStatus):
            self._start_s = message.start_s
        elif isinstance(message, ScenarioChange):
            for rover in message.scenario.rovers:
                self.routes[rover.name].change(message.scenario.for_rover(rover))
        self._outdated |= isinstance(message, m.SensorStates | m.Tour | CommandResult)
        if isinstance(message, m.Tour | m.Alert | CommandResult):
            self._overview_s = -math.inf

    def publish_if_due(self) -> None:
        """Call it several times a second."""
        if not any(each.get_subscription_count() for each in self._publishers.values()):
            return
        wall_s = time.monotonic()
        if self._outdated and wall_s >= self._forecasts_s:
            self._outdated = False
            if outlook := self._mission.dispatcher.outlook():
                self._forecasts_s = wall_s + len(outlook.forecasts.ids) / _FORECASTS_PER_S
                self._next_tours_s = outlook.next_tours_s
                self._publish(outlook.forecasts)
        if wall_s >= self._overview_s:
            self._overview_s = wall_s + 0.9 * _OVERVIEW_EVERY_S
            self._publish(self._overview())

    def _overview(self) -> MissionOverview:
        alerts = [alert for _, alert in self._log.active_alerts()]
        return MissionOverview(
            self._node.now_s,
            self._mission.dispatcher.is_dated,
            tuple(replace(alert, time_s=self._start_s + alert.time_s) for alert in alerts),
            tuple(alert.key for alert in alerts if self._log.is_acknowledged(alert)),
            tuple(self._mission.holds),
            tuple(
                RoverPlan(
                    name,
                    tuple(stop.sensor_id for stop in route.stops if stop.sensor_id),
                    tuple(route.points()),
                    min(self._next_tours_s.get(name, 0.0), _LATEST_S),
                )
                for name, route in self.routes.items()
            ),
        )

    def _publish(self, message: MissionOverview | SensorForecasts) -> None:
        self._publishers[type(message)].publish(self._node.topics[type(message)].to_ros(message))

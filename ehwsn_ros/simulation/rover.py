"""Simulated rovers: one that obeys `cmd_vel`, and a faster one that follows a whole leg."""

import math
from collections import deque
from collections.abc import Sequence

from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.leg import Leg, Segment, wrap
from ehwsn_ros.model.messages import ChargerCommand
from ehwsn_ros.model.motion import BatteryLevel, DriveGoal, DriveResult, Odometry, Velocity
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.vehicle import RoverBattery

ODOMETRY_S = 0.1
_COMMAND_TIMEOUT_S = 0.5


class _SimulatedRover:
    """A rover's pose and battery. It starts on the dock, facing east, with a full battery."""

    def __init__(self, scenario: Scenario) -> None:
        self._rover = scenario.rover
        self._depot = scenario.depot
        self.pose = Pose(*scenario.depot)
        self.battery = RoverBattery(scenario.rover)
        self.wake_s = 0.0
        self._time_s = 0.0
        self._charging = False

    def state(self) -> tuple[float, ...]:
        """Returns what `restore` needs: time (s), x and y (m), yaw (rad) and battery level (J)."""
        return (self._time_s, *self.pose, self.battery.level_j)

    def restore(self, state: Sequence[float]) -> None:
        """Continues from a saved `state`, at rest."""
        self._time_s, x, y, yaw, self.battery.level_j = state
        self.pose = Pose(x, y, yaw)

    def _move(self, now_s: float, pose: Pose, *, moving: bool) -> None:
        docked = not moving and math.dist(pose.point, self._depot) <= self._rover.dock_range_m
        distance_m = math.dist(pose.point, self.pose.point)
        self.battery.advance(
            now_s - self._time_s, distance_m, charging=self._charging, docked=docked
        )
        self._time_s = now_s
        self.pose = Pose(pose.x, pose.y, wrap(pose.yaw))

    def _battery_level(self) -> BatteryLevel:
        return BatteryLevel(self._time_s, self.battery.level_j / self._rover.battery_j)


class WheeledRover(_SimulatedRover):
    """A differential-drive rover that obeys `Velocity` within its limits. Commands time out."""

    listens = (Velocity, ChargerCommand)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._commanded_mps = 0.0
        self._speed_mps = 0.0
        self._turn_radps = 0.0
        self._battery_s = 0.0
        self._commanded_s = 0.0

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Moves up to `now_s`, then takes new commands.

        Returns odometry and battery level if due.
        """
        vehicle = self._rover.vehicle
        out = list[object]()
        self._integrate(now_s)
        if is_due(self.wake_s, now_s):
            out.append(Odometry(now_s, self.pose, self._speed_mps, self._turn_radps))
        if is_due(self._battery_s, now_s):
            out.append(self._battery_level())
            self._battery_s = next_multiple(now_s, 1.0)
        for message in inbox:
            if isinstance(message, ChargerCommand):
                self._charging = bool(message.sensor_id)
            elif isinstance(message, Velocity) and math.isfinite(
                message.speed_mps + message.turn_radps
            ):
                self._commanded_s = now_s
                self._commanded_mps = _clamp(message.speed_mps, vehicle.speed_mps)
                self._turn_radps = _clamp(message.turn_radps, vehicle.turn_rate_radps)
        if self.battery.level_j <= 0 or now_s > self._commanded_s + _COMMAND_TIMEOUT_S:
            self._commanded_mps = 0.0
            self._turn_radps = 0.0
        self.wake_s = next_multiple(now_s, ODOMETRY_S if self._moving else 1.0)
        return out

    @property
    def _moving(self) -> bool:
        return bool(self._commanded_mps or self._speed_mps or self._turn_radps)

    def _integrate(self, now_s: float) -> None:
        step_s = now_s - self._time_s
        before = self._speed_mps
        moving = self._moving
        if step_s <= 0:
            return
        max_change = self._rover.vehicle.accel_mps2 * step_s
        gap = self._commanded_mps - before
        self._speed_mps = (
            self._commanded_mps if abs(gap) <= max_change else before + _clamp(gap, max_change)
        )
        length_m = (before + self._speed_mps) / 2 * step_s
        turn = self._turn_radps * step_s
        x, y, _ = Segment(self.pose, length_m, turn / length_m if length_m else 0).pose_at(length_m)
        self._move(now_s, Pose(x, y, self.pose.yaw + turn), moving=moving)


class IdealRover(_SimulatedRover):
    """A rover that follows a `DriveGoal` exactly and on time, so it needs few steps to simulate."""

    listens = (DriveGoal, ChargerCommand)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._goal_id: int | None = None
        self._waypoints: deque[tuple[float, Pose]] = deque()

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Moves up to `now_s`, then takes new goals.

        It reports at the end of each turn and segment.
        """
        out: list[object] = []
        woken = is_due(self.wake_s, now_s)
        while self._waypoints and is_due(self._waypoints[0][0], now_s):
            self._move(*self._waypoints.popleft(), moving=True)
        if not self._waypoints:
            self._move(now_s, self.pose, moving=False)
        elif any(isinstance(message, DriveGoal) for message in inbox):
            until_s, ahead = self._waypoints[0]
            woken = True
            share = (now_s - self._time_s) / (until_s - self._time_s)
            x, y = (a + share * (b - a) for a, b in zip(self.pose.point, ahead.point, strict=True))
            self._move(now_s, Pose(x, y, ahead.yaw), moving=True)
        if woken:
            out += [Odometry(now_s, self.pose), self._battery_level()]
        if self._goal_id is not None and not self._waypoints:
            out.append(DriveResult(self._goal_id))
            self._goal_id = None
        for message in inbox:
            if isinstance(message, ChargerCommand):
                self._charging = bool(message.sensor_id)
            elif not isinstance(message, DriveGoal):
                continue
            elif message.leg is None:
                self._goal_id = None
                self._waypoints = deque()
            else:
                self._goal_id = message.goal_id
                self._waypoints = self._timetable(message.leg, now_s, message.arrive_s)
        self.wake_s = self._waypoints[0][0] if self._waypoints else math.inf
        return out

    def _timetable(self, leg: Leg, now_s: float, arrive_s: float) -> deque[tuple[float, Pose]]:
        *on_the_way, (_, last) = leg.timetable(self.pose)
        points = [(min(now_s + after_s, arrive_s), pose) for after_s, pose in on_the_way[1:]]
        return deque([*points, (arrive_s, last)])


def _clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))

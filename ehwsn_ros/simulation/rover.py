"""A simulated rover that obeys `cmd_vel`."""

import math
from collections.abc import Sequence

from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import ChargerCommand
from ehwsn_ros.model.motion import (
    BatteryLevel,
    GroundTruth,
    GyroReading,
    Odometry,
    SatelliteFix,
    Scan,
    Velocity,
    WheelOdometry,
)
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.chassis import Chassis, ChassisState, KinematicChassis
from ehwsn_ros.simulation.rover_battery import TrueBattery
from ehwsn_ros.simulation.rover_condition import RoverCondition
from ehwsn_ros.simulation.rover_sensors import RoverSensors
from ehwsn_ros.simulation.true_world import TrueWorld

ODOMETRY_S = 0.1
_COMMAND_TIMEOUT_S = 0.5
_TRUTH_S = 1.0
_SETTLED_S = 5.0
_ROLLING_MPS = 0.05  # a person who walks into a rover that is slower than this was not hit by it
_SAME_COLLISION_S = 2.0


class WheeledRover:
    """The rover's own computer: it limits commands and times them out, and reports its sensors.

    On the built-in chassis, in a scenario with nothing hidden, it reports its exact pose instead.
    """

    listens = (Velocity, ChargerCommand, ScenarioChange)
    sends = (GroundTruth, BatteryLevel, Odometry, WheelOdometry, GyroReading, SatelliteFix, Scan)

    def __init__(
        self,
        scenario: Scenario,
        chassis: Chassis | None = None,
        *,
        condition: RoverCondition | None = None,
        docked_step_s: float | None = None,
    ) -> None:
        """Without a `chassis` it has the built-in one. It starts on the dock.

        At rest there, it reports only every `docked_step_s` if that is given.
        """
        self.condition = condition or RoverCondition()
        self._scenario = scenario
        self._docked_step_s = docked_step_s
        self._rover = scenario.rover
        self._terrain = scenario.site.terrain
        self._world = TrueWorld(scenario)
        realistic = chassis is not None or scenario.simulation.needs_sensors
        self._sensors = RoverSensors(scenario) if realistic else None
        self.chassis = chassis or KinematicChassis(scenario, self._world, scanner=realistic)
        self._idle_s = 1.0 if chassis is None else ODOMETRY_S  # Gazebo's rovers move as one
        self._others = {rover.name: rover.radius_m for rover in scenario.rovers}
        self.battery = TrueBattery(scenario, self.condition)
        self.wake_s = 0.0
        self._command = Velocity(0.0)
        self._commanded_s = -math.inf
        self._moving = False
        self._battery_s = 0.0
        self._truth_s = 0.0
        self._touched_s = -math.inf

    @property
    def pose(self) -> Pose:
        """The true one, as of the last step."""
        return self.battery.pose

    def state(self) -> tuple[float, ...]:
        """Returns what `restore` needs: time (s), x and y (m), yaw (rad) and battery level (J)."""
        return (self.battery.time_s, *self.pose, self.battery.level_j)

    def restore(self, state: Sequence[float]) -> None:
        """Continues from a saved `state`, at rest. Gazebo keeps its own rover's place."""
        time_s, x, y, yaw, self.battery.level_j = state
        self.battery.time_s = time_s
        self.battery.pose = Pose(x, y, yaw)
        if isinstance(self.chassis, KinematicChassis):
            self.chassis.time_s = time_s
            self.chassis.pose = self.battery.pose

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Moves up to `now_s`, then takes new commands. Returns the reports that are due."""
        body = self.chassis.advance(now_s)
        out = self._report(now_s, body)
        for message in inbox:
            if isinstance(message, ChargerCommand):
                self.battery.charging = bool(message.sensor_id)
            elif isinstance(message, ScenarioChange):
                self._rover = self._scenario.with_edits(message.scenario).rover
                self.battery.change(self._rover)
            elif isinstance(message, Velocity) and math.isfinite(
                message.speed_mps + message.turn_radps
            ):
                self._command = message
                self._commanded_s = now_s
        if self.battery.level_j <= 0 or now_s > self._commanded_s + _COMMAND_TIMEOUT_S:
            self._command = Velocity(now_s)
        top_mps = self.condition.speed_factor * self._top_speed_mps(body.pose)
        speed_mps = _clamp(self._command.speed_mps, top_mps)
        turn_radps = _clamp(self._command.turn_radps, self._rover.vehicle.turn_rate_radps)
        self.chassis.command(speed_mps, turn_radps)
        self._moving = bool(speed_mps or turn_radps or abs(body.speed_mps) > 1e-3)
        watching = self._sensors is not None and now_s <= self._commanded_s + _COMMAND_TIMEOUT_S
        step_s = ODOMETRY_S if self._moving or watching else self._idle_s
        resting = now_s > self._commanded_s + _SETTLED_S and not self.battery.charging
        if self._docked_step_s and resting and self.battery.is_on_dock(body.pose):
            step_s = self._docked_step_s
        self.wake_s = next_multiple(now_s, step_s)
        return out

    def _top_speed_mps(self, pose: Pose) -> float:
        """The drive has only so much power, so it climbs more slowly."""
        if self._terrain is None:
            return self._rover.vehicle.speed_mps
        ahead = pose.then(Pose(math.copysign(0.1, self._command.speed_mps), 0.0))
        here_m, ahead_m = self._terrain.height_m([pose.point, ahead.point])
        return float(self._rover.vehicle.climb_speed_mps((ahead_m - here_m) / 0.1))

    def _report(self, now_s: float, body: ChassisState) -> list[object]:
        out: list[object] = []
        collision = self._collision(now_s, body)
        if now_s > self.battery.time_s:
            self.battery.move(now_s, body.pose, moving=self._moving)
        if collision or is_due(self._truth_s, now_s):
            exact = self._sensors is None
            out.append(GroundTruth(now_s, self._rover.name, body.pose, exact, collision))
            self._truth_s = math.inf if exact else next_multiple(now_s, _TRUTH_S)
        if self._sensors is None:
            if is_due(self.wake_s, now_s):
                out.append(Odometry(now_s, body.pose, body.speed_mps, body.turn_radps))
        else:
            out += self._sensors.scan(body)
            if is_due(self.wake_s, now_s):
                out += self._sensors.read(now_s, body)
        if is_due(self._battery_s, now_s):
            out += self.battery.report()
            self._battery_s = next_multiple(now_s, 1.0)
        return out

    def _collision(self, now_s: float, body: ChassisState) -> str:
        """What it has newly run into. Touches that follow each other closely count once."""
        touching = body.touching
        point = body.pose.point
        radius_m = self._rover.radius_m
        if self._sensors is not None and self._moving:
            touching = touching or self._world.solid_within(point, radius_m)
            rolling = abs(body.speed_mps) > _ROLLING_MPS
            if rolling and self._world.walker_within(point, radius_m, now_s):
                touching = "a person"
            for name, place in body.others:
                if math.dist(point, place) < radius_m + self._others[name]:
                    touching = name
        if not touching:
            return ""
        new = now_s > self._touched_s + _SAME_COLLISION_S
        self._touched_s = now_s
        return touching if new else ""


def _clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))

"""What a simulated rover's wheels, gyro, satellite receiver and scanner report of the truth."""

import math
from dataclasses import replace

import numpy as np

from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.datum import Datum
from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.motion import GyroReading, SatelliteFix, Scan, WheelOdometry
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.chassis import SCAN_ANGLES_RAD, SCAN_RANGE_M, ChassisState

_BEST_FIX_M = 0.02  # an RTK receiver, for a scenario that gives no error
_FIX_PERIOD_S = 0.2
_WANDER_S = 60.0  # the satellite error's correlation time
_DISTANCE_SLIP = 0.02  # standard deviations: of the wheels' scale, drawn once for a rover,
_TURN_SLIP = 0.05  # of their turning,
_VEER_RAD_PER_M = 0.005  # of a pull to one side,
_STEP_SLIP = 0.05  # and of each step
_GYRO_BIAS_RADPS = 0.002
_GYRO_NOISE_RADPS = 0.005
_RANGE_NOISE_M = 0.01


def scan_height_m(scenario: Scenario) -> float:
    """How high a simulated rover's scanner is above the ground."""
    return min(max(1.3 * scenario.rover.radius_m, 0.15), 0.8)


def with_simulated_sensors(scenario: Scenario) -> Scenario:
    """The scenario as the controller of a rover with `RoverSensors` must see it.

    A site with no datum gets one, since a fix is in degrees.
    """
    interface = replace(
        scenario.interface,
        pose_source="navsat",
        frame_origin=scenario.rover.docked_pose,
        heading_error_rad=0.05,
        scan_pose=Pose(0.0, 0.0),
        scan_height_m=scan_height_m(scenario),
    )
    view = scenario.for_rover(replace(scenario.rover, interface=interface))
    return replace(view, datum=scenario.datum or Datum(scenario.climate.latitude, 0.0))


def with_simulated_dock(scenario: Scenario) -> Scenario:
    """The scenario for a simulated rover that obeys `cmd_vel`, which has no docking server."""
    rover = scenario.rover
    if rover.dock.kind in ("none", "approach"):
        return scenario
    return scenario.for_rover(replace(rover, dock=replace(rover.dock, kind="none")))


class RoverSensors:
    """Each has noise and a lasting error of its own, seeded by the scenario and the rover."""

    def __init__(self, scenario: Scenario) -> None:
        index = [rover.name for rover in scenario.rovers].index(scenario.rover.name)
        self._random = np.random.default_rng([scenario.seed, 23, index])
        normal = self._random.normal
        self._distance_scale = normal(1, _DISTANCE_SLIP)
        self._turn_scale = normal(1, _TURN_SLIP)
        self._veer_rad_per_m = normal(0, _VEER_RAD_PER_M)
        self._gyro_bias_radps = normal(0, _GYRO_BIAS_RADPS)
        self._fix_error_m = scenario.simulation.gnss_error_m or _BEST_FIX_M
        self._wander_m = normal(0, self._fix_error_m, 2)
        self._fixed_s = 0.0
        self._fix_s = 0.0
        self._odometry = Pose(0.0, 0.0)
        self._last: tuple[float, ChassisState] | None = None

    def read(self, now_s: float, body: ChassisState) -> list[object]:
        """The gyro and the odometry at `now_s`, and a fix if one is due."""
        before_s, before = self._last or (now_s, body)
        self._last = (now_s, body)
        turn_radps = wrap(body.pose.yaw - before.pose.yaw) / max(now_s - before_s, 1e-9)
        noise_radps = self._random.normal(self._gyro_bias_radps, _GYRO_NOISE_RADPS)
        out: list[object] = [
            GyroReading(now_s, turn_radps + noise_radps, _GYRO_NOISE_RADPS**2),
            self._wheels(now_s, before.wheel_pose.inverse().then(body.wheel_pose), body),
        ]
        if is_due(self._fix_s, now_s):
            out.append(self._fix(now_s, body.pose))
        return out

    def scan(self, body: ChassisState) -> list[Scan]:
        """The body's new scan, if it has one."""
        if body.ranges_m is None:
            return []
        ranges_m = body.ranges_m + self._random.normal(0, _RANGE_NOISE_M, len(body.ranges_m))
        ranges_m = np.maximum(ranges_m, _RANGE_NOISE_M)
        return [Scan.of_ranges(body.scanned_s, SCAN_ANGLES_RAD, ranges_m, SCAN_RANGE_M)]

    def _wheels(self, now_s: float, step: Pose, body: ChassisState) -> WheelOdometry:
        slip = self._random.normal(1, _STEP_SLIP, 2).tolist()
        scale = self._distance_scale * slip[0]
        turn = step.yaw * self._turn_scale * slip[1] + self._veer_rad_per_m * step.x
        self._odometry = self._odometry.then(Pose(step.x * scale, step.y * scale, turn))
        return WheelOdometry(now_s, self._odometry, body.speed_mps, body.turn_radps)

    def _fix(self, now_s: float, pose: Pose) -> SatelliteFix:
        """Its error is a first-order Gauss-Markov process on each axis."""
        kept = math.exp(-(now_s - self._fixed_s) / _WANDER_S)
        fresh_m = self._random.normal(0, self._fix_error_m * math.sqrt(1 - kept**2), 2)
        self._wander_m = kept * self._wander_m + fresh_m
        self._fixed_s = now_s
        self._fix_s = next_multiple(now_s, _FIX_PERIOD_S)
        east_m, north_m = self._wander_m.tolist()
        return SatelliteFix(now_s, (pose.x + east_m, pose.y + north_m), self._fix_error_m)

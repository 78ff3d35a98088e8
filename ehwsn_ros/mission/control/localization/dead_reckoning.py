"""Wheel odometry made fit to navigate by: unbroken by restarts, and turned by the gyro."""

import math

from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.motion import GyroReading, WheelOdometry
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.vehicle import Vehicle

# Odometry this near its origin may have been reset.
_ORIGIN_M = 0.15
_ORIGIN_RAD = 0.15
_LONGEST_ROLL_S = 1.0  # a rover whose odometry has been silent for longer has been stopped
_STANDING_ROLL_S = 0.1
# Standard deviations of the turn rate, for a driver that states none.
_WHEELS_RADPS = 0.1
_GYRO_RADPS = 0.01
_GYRO_LASTS_S = 0.5
# A rover is at rest once its odometry has stayed within these for so long.
_REST_M = 0.1
_REST_RAD = 0.05
_REST_S = 1.0
_BIAS_MEMORY_S = 60.0
_CLOCK_STEP_S = 0.2  # stamps that gain this much on the steady clock at once have been stepped


class DeadReckoning:
    """`pose` is in a frame of its own, which is the rover's `odom` frame at first."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.pose = Pose(0.0, 0.0)
        self.raw: Pose | None = None  # the rover's latest odometry, as it gave it
        self.uses_gyro = False  # in the latest step
        self.gyro_is_reversed = False
        self.missed_m = 0.0  # the most that it can have driven uncounted, at the latest reset
        self._time_s: float | None = None  # the latest stamp, and when it arrived
        self._heard_s = 0.0
        self._elapsed_s = 0.0  # by the stamps, less their steps
        self._rest: tuple[float, Pose] | None = None  # since when it has stayed near which pose
        self._at_rest = False
        self._gyro: GyroReading | None = None
        self._gyro_rad = 0.0  # the gyro's running total, to its latest reading
        self._gyro_then_rad: float | None = None  # the same, at the latest odometry
        self._bias_radps = 0.0
        self._bias_weight_s = 1.0
        self._agreement_rad = 0.0  # grows while the gyro and the wheels turn the same way

    def resume(self, raw: Pose) -> None:
        """Takes up the last odometry from before a restart of ours."""
        self.pose = raw
        self.raw = raw

    def hear_gyro(self, reading: GyroReading) -> None:
        """Each reading stands for the time since the one before."""
        step_s = reading.time_s - self._gyro.time_s if self._gyro else math.inf
        if 0 <= step_s <= 2 * _GYRO_LASTS_S + 1e-3:
            self._gyro_rad += reading.turn_radps * step_s
        else:
            self._gyro_then_rad = None
        self._gyro = reading

    def hear_wheels(self, odometry: WheelOdometry, now_s: float) -> bool:
        """Moves `pose` on. Returns whether the odometry had been reset to zero."""
        time_s = odometry.time_s or now_s
        step_s = 0.0 if self._time_s is None else time_s - self._time_s
        steady_s = now_s - self._heard_s
        self._heard_s = now_s
        if not 0 <= step_s <= steady_s + _CLOCK_STEP_S:
            self._gyro_then_rad = None  # its total has the step in it
            # Messages that were held up also come close together, and their stamps are true.
            step_s = step_s if 0 < step_s <= _LONGEST_ROLL_S else steady_s
        self._elapsed_s += step_s
        before = self.raw
        self.raw = odometry.pose
        self._time_s = time_s
        gyro_rad = self._gyro_turn_rad(time_s)
        if before is None:
            self.pose = odometry.pose
            return False
        step = before.inverse().then(odometry.pose)
        if self._is_reset(step, odometry.pose, step_s):
            self._rest = None
            self.pose = self.pose.then(odometry.pose)
            most_m = self.vehicle.speed_mps * self._rolled_s(step_s)
            self.missed_m = max(most_m - math.hypot(*odometry.pose.point), 0.0)
            return True
        self._at_rest = self._is_at_rest(self._elapsed_s, odometry.pose)
        self.uses_gyro = gyro_rad is not None and not self.gyro_is_reversed
        if gyro_rad is not None and step_s:
            step = step._replace(yaw=self._fused(step.yaw, gyro_rad, step_s, odometry))
        self.pose = self.pose.then(step)
        return False

    def _is_reset(self, step: Pose, pose: Pose, step_s: float) -> bool:
        """Whether it has come to its origin by a step that the rover cannot have driven.

        A rover that is still under way has left the origin by the time its next message comes.
        """
        rolled_s = self._rolled_s(step_s)
        since_zero_s = rolled_s if step_s <= _LONGEST_ROLL_S else 0.0
        return self._can_drive(pose, since_zero_s) and not self._can_drive(step, rolled_s)

    def _rolled_s(self, step_s: float) -> float:
        return min(step_s, _STANDING_ROLL_S if self._at_rest else _LONGEST_ROLL_S)

    def _can_drive(self, step: Pose, time_s: float) -> bool:
        most_m = _ORIGIN_M + self.vehicle.speed_mps * time_s
        most_rad = _ORIGIN_RAD + self.vehicle.turn_rate_radps * time_s
        return math.hypot(*step.point) <= most_m and abs(step.yaw) <= most_rad

    def _is_at_rest(self, time_s: float, pose: Pose) -> bool:
        if self._rest is not None:
            since_s, place = self._rest
            near = math.dist(place.point, pose.point) < _REST_M
            if near and abs(wrap(place.yaw - pose.yaw)) < _REST_RAD:
                return time_s - since_s >= _REST_S
        self._rest = (time_s, pose)
        return False

    def _gyro_turn_rad(self, time_s: float) -> float | None:
        """Since the last odometry. None if the gyro is silent, or on another clock."""
        before_rad = self._gyro_then_rad
        self._gyro_then_rad = None
        if self._gyro is None or abs(time_s - self._gyro.time_s) > _GYRO_LASTS_S:
            return None
        self._gyro_then_rad = self._gyro_rad + self._gyro.turn_radps * (time_s - self._gyro.time_s)
        return None if before_rad is None else self._gyro_then_rad - before_rad

    def _fused(
        self, wheels_rad: float, gyro_rad: float, step_s: float, odometry: WheelOdometry
    ) -> float:
        """One step's turn, weighted by the two variances. At rest it learns the gyro's bias."""
        assert self._gyro is not None
        gyro_rad -= self._bias_radps * step_s
        if self._at_rest:
            self._bias_weight_s = min(self._bias_weight_s + step_s, _BIAS_MEMORY_S)
            self._bias_radps += (gyro_rad - wheels_rad) / self._bias_weight_s
            return wheels_rad
        agreed_rad = math.copysign(min(abs(gyro_rad), abs(wheels_rad)), gyro_rad * wheels_rad)
        self._agreement_rad = min(self._agreement_rad + agreed_rad, math.tau)
        self.gyro_is_reversed |= self._agreement_rad < -0.2
        if self.gyro_is_reversed:
            return wheels_rad
        wheels_variance = odometry.turn_variance or _WHEELS_RADPS**2
        gyro_variance = self._gyro.turn_variance or _GYRO_RADPS**2
        share = wheels_variance / (wheels_variance + gyro_variance)
        return wheels_rad + share * (gyro_rad - wheels_rad)

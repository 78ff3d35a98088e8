"""Puts a rover on the site, and says when that cannot be trusted."""

import math
from collections.abc import Sequence

from ehwsn_ros.mission.control.localization.dead_reckoning import DeadReckoning
from ehwsn_ros.mission.control.localization.pose_filter import PoseFilter
from ehwsn_ros.mission.control.localization.pose_history import PoseHistory
from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.messages import Event
from ehwsn_ros.model.motion import (
    Fault,
    GyroReading,
    MapPose,
    Odometry,
    SatelliteFix,
    WheelOdometry,
)
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose

# Distance and turning are added up in strides, so that odometry that jitters at rest adds none.
_STRIDE_M = 0.2
_STRIDE_RAD = 0.1
_OUTLIER = 5.0  # standard deviations
_LEAST_OUTLIER_M = 0.3
_BELIEVE_AFTER_S = 30.0  # fixes that agree with each other, and not with us, for this long
_LASTING_ERROR = 0.75  # no averaging is trusted to bring a receiver's error below this share
_USELESS = 4.0  # a fix whose error is this many times the limit does not renew dead reckoning
_MOST_RESET_ERROR_M = 0.5
_EASE_PER_M = 0.3  # a small correction is taken in as the rover drives, this much a metre
_LEAST_JUMP_M = 0.3
_JUMP = 4.0  # a correction of more standard deviations than this is taken in at once


class Localizer:
    """Turns a rover's odometry, gyro and fixes into `Odometry` on the site.

    The pose that it gives is as smooth as the odometry, so a parked rover stays parked. While the
    pose is unfit to drive by, it raises a `Fault` that says why.
    """

    listens = (WheelOdometry, GyroReading, SatelliteFix, MapPose)

    def __init__(self, scenario: Scenario) -> None:
        interface = scenario.interface
        self._needs_fixes = interface.pose_source in ("pose", "navsat")
        self._most_blind_m = interface.dead_reckoning_m
        self._heading_error_rad = interface.heading_error_rad
        self._reckoning = DeadReckoning(scenario.rover.vehicle)
        self.change(scenario)
        self._history = PoseHistory()
        self._origin = interface.frame_origin  # of the dead-reckoned frame, on the site
        self._filter = PoseFilter(self._origin.yaw, interface.heading_error_rad)
        self._held_back = 0j  # the part of the corrections so far that the pose does not show
        self._jumped = False
        self._moved_s: float | None = None
        self._stride_from: Pose | None = None
        self._blind_m = math.inf  # driven since the last useful fix
        self._best_fix_m = math.inf
        self._vague = False  # whether the latest fix stated too large an error to be useful
        self._early_fix: MapPose | SatelliteFix | None = None
        self._outliers: tuple[float, complex] | None = None  # since when, and the latest's miss
        self._fault = ""
        self._now_s = 0.0
        self._out: list[object] = []

    def change(self, scenario: Scenario) -> None:
        """Takes up an edited scenario."""
        self._usual_error_m = scenario.rover.position_error_m
        self._limit_m = max(scenario.site.clearance_m, scenario.rover.position_error_m)
        self._reckoning.vehicle = scenario.rover.vehicle

    @property
    def odom_origin(self) -> Pose:
        """Where the rover's own `odom` frame now lies on the site."""
        reckoning = self._reckoning
        return self._origin.then(reckoning.pose).then((reckoning.raw or reckoning.pose).inverse())

    @property
    def error_m(self) -> float:
        """The standard deviation of the position on each axis. It is 0 if no fix is expected."""
        if not self._needs_fixes:
            return 0.0
        lasting_m = _LASTING_ERROR * self._best_fix_m if self._best_fix_m < math.inf else 0.0
        return max(self._filter.error_m, lasting_m)

    def state(self) -> tuple[float, ...]:
        """What `restore` needs: the origin of the rover's `odom` frame, and its last odometry."""
        return (*self.odom_origin, *(self._reckoning.raw or Pose(0.0, 0.0)))

    def restore(self, state: Sequence[float]) -> None:
        """Takes up a checkpoint. Odometry that has been reset meanwhile is noticed as ever."""
        self._origin = Pose(*state[:3])
        self._reckoning.resume(Pose(*state[3:]))
        self._filter = PoseFilter(self._origin.yaw, self._heading_error_rad)

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Returns the `Odometry`, `Fault` and `Event` messages that follow from `inbox`."""
        self._now_s = now_s
        for message in inbox:
            if isinstance(message, GyroReading):
                self.hear_gyro(message)
            elif isinstance(message, WheelOdometry):
                self._hear_wheels(message)
            elif isinstance(message, MapPose | SatelliteFix):
                self._hear_fix(message)
        out = self._out
        self._out = []
        return out

    def hear_gyro(self, reading: GyroReading) -> None:
        """With no fixes the odometry is all there is, and it may have the IMU in it already."""
        if self._needs_fixes:
            self._reckoning.hear_gyro(reading)

    def _hear_wheels(self, odometry: WheelOdometry) -> None:
        reckoning = self._reckoning
        before = reckoning.pose
        was_reversed = reckoning.gyro_is_reversed
        if reckoning.hear_wheels(odometry, self._now_s):
            self._filter.doubt(min(reckoning.missed_m, _MOST_RESET_ERROR_M), 0.1)
            self._note("odometry_reset", "its odometry began again at zero; the pose carries on")
        if reckoning.gyro_is_reversed and not was_reversed:
            self._note("bad_imu", "its IMU turns against its wheels, and is now ignored")
        self._history.add(odometry.time_s, reckoning.pose)
        first = self._moved_s is None
        step_s = 0.0 if self._moved_s is None else self._now_s - self._moved_s
        self._moved_s = self._now_s
        if self._needs_fixes:
            self._follow(0j if first else _point(reckoning.pose) - _point(before), step_s)
            if self._early_fix is not None:
                self._hear_fix(self._early_fix)
                self._early_fix = None
            self._place_origin()
            self._judge()
        if not self._needs_fixes or self._blind_m <= self._most_blind_m:
            pose = self._origin.then(reckoning.pose)
            self._out.append(
                Odometry(
                    odometry.time_s,
                    pose,
                    error_m=self.error_m,
                    jumped=self._jumped,
                    reckoned=reckoning.pose,
                )
            )
            self._jumped = False

    def _follow(self, step: complex, step_s: float) -> None:
        pose = self._reckoning.pose
        self._filter.move(step, step_s)
        start = self._stride_from or pose
        stride_m = math.dist(start.point, pose.point)
        turn_rad = abs(wrap(pose.yaw - start.yaw))
        self._stride_from = start
        runs_out = self._blind_m <= self._most_blind_m < self._blind_m + stride_m
        if stride_m >= _STRIDE_M or turn_rad >= _STRIDE_RAD or runs_out:
            self._stride_from = pose
            self._blind_m += stride_m
            self._filter.slip(stride_m, turn_rad, gyro=self._reckoning.uses_gyro)
            if self._held_back and stride_m >= _STRIDE_M:
                self._held_back *= max(0.0, 1 - _EASE_PER_M * stride_m / abs(self._held_back))

    def _hear_fix(self, fix: MapPose | SatelliteFix) -> None:
        if self._moved_s is None:
            self._early_fix = fix
            if isinstance(fix, MapPose):  # with no odometry, these alone must keep up
                self._set_fault(self._too_uncertain(fix.error_m))
                self._out.append(Odometry(fix.time_s, fix.pose, error_m=fix.error_m))
            return
        then = self._history.at(fix.time_s)
        back = _point(then) - _point(self._reckoning.pose)
        before = self._filter.position
        self._vague = self._is_useless(fix.error_m)
        if isinstance(fix, MapPose):
            self._take_map_pose(fix, then, back)
        elif not self._take_satellite_fix(fix, back):
            return
        self._held_back += self._filter.position - before
        if abs(self._held_back) > max(_LEAST_JUMP_M, _JUMP * min(self.error_m, self._limit_m)):
            self._held_back = 0j
            self._jumped = True

    def _take_map_pose(self, fix: MapPose, then: Pose, back: complex) -> None:
        """Its source has weighed the evidence, so one that surprises us is a relocalization."""
        point = _point(fix.pose)
        self._filter.fix_heading(fix.pose.yaw - then.yaw, fix.error_rad)
        if self._filter.surprise(point, back, fix.error_m, wanders=False) > _OUTLIER:
            self._filter.doubt()
        self._filter.fix(point, back, fix.error_m, wanders=False)
        self._renew(fix.error_m)

    def _take_satellite_fix(self, fix: SatelliteFix, back: complex) -> bool:
        """Returns False for an outlier, and for a useless fix once there have been better.

        The filter would take the large error of such a fix to have been in the good ones too.
        """
        if self._vague and not self._is_useless(self._best_fix_m):
            return False
        point = complex(*fix.point)
        error_m = fix.error_m or self._usual_error_m or _LEAST_OUTLIER_M
        miss = point - self._filter.position
        surprise = self._filter.surprise(point, back, error_m, wanders=True)
        if surprise > _OUTLIER and abs(miss) > _LEAST_OUTLIER_M:
            since_s, last_miss = self._outliers or (self._now_s, miss)
            if abs(miss - last_miss) > _OUTLIER * error_m + _LEAST_OUTLIER_M:
                since_s = self._now_s
            self._outliers = (since_s, miss)
            if self._now_s < since_s + _BELIEVE_AFTER_S:
                return False
            self._note("relocalized", f"its fixes put it {abs(miss):,.1f} m from where it seemed")
            self._filter.doubt(heading_rad=0.5)
        elif surprise > _OUTLIER:
            self._filter.doubt(abs(miss), 0.05)  # a fine receiver shows a slip of the wheels
        self._outliers = None
        self._filter.fix(point, back, error_m, wanders=True)
        self._best_fix_m = min(self._best_fix_m, error_m)
        self._renew(error_m)
        return True

    def _renew(self, error_m: float) -> None:
        if self._blind_m == math.inf:  # the first fix is no correction, so none is held back
            self._held_back = complex(math.inf)
            self._blind_m = 0.0
        elif not self._is_useless(error_m):
            self._blind_m = 0.0

    def _is_useless(self, error_m: float) -> bool:
        return error_m > _USELESS * self._limit_m

    def _place_origin(self) -> None:
        shown = self._filter.position - self._held_back
        reckoned = self._reckoning.pose
        pose = Pose(shown.real, shown.imag, self._filter.yaw_rad + reckoned.yaw)
        self._origin = pose.then(reckoned.inverse())

    def _judge(self) -> None:
        if self._blind_m == math.inf:
            self._set_fault("no pose has arrived: it has odometry, and no valid fix yet")
        elif self._blind_m > self._most_blind_m:
            self._set_fault(f"its pose is stale: {self._why_blind()} over {self._most_blind_m:g} m")
        else:
            self._set_fault(self._too_uncertain(self.error_m))

    def _why_blind(self) -> str:
        if self._vague:
            return "its fixes were too uncertain"
        return "its fixes disagree with its odometry" if self._outliers else "no usable fix came"

    def _too_uncertain(self, error_m: float) -> str:
        """Once raised, the text stands until the error is well within the limit."""
        raised = self._fault.startswith("its position is uncertain")
        if error_m <= self._limit_m * (0.95 if raised else 1.0) + 1e-6:
            return ""
        if raised:
            return self._fault
        return (
            f"its position is uncertain by {error_m:.2g} m, and site.clearance_m and "
            f"rover.position_error_m allow {self._limit_m:g} m"
        )

    def _set_fault(self, text: str) -> None:
        if text != self._fault:
            self._fault = text
            self._out.append(Fault("localization", text))

    def _note(self, kind: str, text: str) -> None:
        self._out.append(Event(self._now_s, kind, text))


def _point(pose: Pose) -> complex:
    return complex(pose.x, pose.y)

"""Puts a rover on the site, from its odometry and from fixes that correct it."""

import cmath
import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ehwsn_ros.model.site import Point, Pose

_HISTORY = 200  # odometry kept, to match a fix that comes late
_PAIR_EVERY_M = 0.25
_PAIRS = 80
_HEADING_PRIOR_M2 = 0.5  # the heading so far weighs as much as a track of this spread
_POSITION_GAIN = 0.3
_STRIDE_M = 0.2  # so that odometry that jitters at rest uses up no dead reckoning
_RESET_M = 0.1
_RESET_RAD = 0.1
_RESET_MARGIN = 2.0


def _is_at_origin(pose: Pose, margin: float = 1.0) -> bool:
    return math.hypot(*pose.point) < margin * _RESET_M and abs(pose.yaw) < margin * _RESET_RAD


class Localizer:
    """Estimates where the odometry frame lies on the site.

    A fix moves that frame and not the rover, so between fixes the pose is as smooth as odometry.
    """

    def __init__(self, origin: Pose, dead_reckoning_m: float | None = None) -> None:
        """Without `dead_reckoning_m`, no fix is expected and odometry is trusted for ever."""
        self.odom_origin = origin
        self._dead_reckoning_m = math.inf if dead_reckoning_m is None else dead_reckoning_m
        self._since_fix_m = 0.0 if dead_reckoning_m is None else math.inf
        self._odometry: deque[tuple[float, Pose]] = deque(maxlen=_HISTORY)
        self._pairs: deque[tuple[complex, complex]] = deque(maxlen=_PAIRS)
        self._stride_from: Point | None = None
        self._before_restart: Pose | None = None  # the last odometry before a restart

    def state(self) -> tuple[float, ...]:
        """Returns the odometry frame's pose and the last odometry, as numbers for a checkpoint."""
        last = self._odometry[-1][1] if self._odometry else self._before_restart or Pose(0.0, 0.0)
        return (*self.odom_origin, *last)

    def restore(self, state: Sequence[float]) -> None:
        """Takes up what `state` returned before a restart.

        If odometry then begins at zero, a reboot has reset it. The rover is taken to be where it
        last stood.
        """
        self.odom_origin = Pose(*state[:3])
        self._before_restart = Pose(*state[3:])

    @property
    def has_odometry(self) -> bool:
        return bool(self._odometry)

    def odometry(self, time_s: float, pose: Pose) -> Pose | None:
        """Takes in a pose in the odometry frame, and returns it in the site's frame.

        Returns None before the first fix, and more than `dead_reckoning_m` after the last.
        """
        if self._before_restart is not None:
            if _is_at_origin(pose) and not _is_at_origin(self._before_restart, _RESET_MARGIN):
                self.odom_origin = self.odom_origin.then(self._before_restart).then(pose.inverse())
            self._before_restart = None
        stride_m = math.dist(self._stride_from or pose.point, pose.point)
        if self._stride_from is None or stride_m >= _STRIDE_M:
            self._stride_from = pose.point
            self._since_fix_m = self._since_fix_m + stride_m
        self._odometry.append((time_s, pose))
        return self.odom_origin.then(pose) if self._since_fix_m <= self._dead_reckoning_m else None

    def fix_pose(self, time_s: float, pose: Pose) -> None:
        """Takes in a measured pose on the site, and trusts it fully."""
        if self._odometry:
            self.odom_origin = pose.then(self._at(time_s).inverse())
            self._since_fix_m = 0.0

    def fix_point(self, time_s: float, point: Point) -> None:
        """Takes in a measured position on the site, such as a satellite fix.

        A fix has no heading. That comes from fitting the recent odometry to the recent fixes.
        """
        if not self._odometry:
            return
        in_odom = complex(*self._at(time_s).point)
        on_site = complex(*point)
        if not self._pairs or abs(in_odom - self._pairs[-1][0]) >= _PAIR_EVERY_M:
            self._pairs.append((in_odom, on_site))
        was = self.odom_origin
        odom_points, fix_points = (np.array(self._pairs) - np.mean(self._pairs, axis=0)).T
        yaw = cmath.phase(np.vdot(odom_points, fix_points) + cmath.rect(_HEADING_PRIOR_M2, was.yaw))
        here = complex(*was.then(Pose(in_odom.real, in_odom.imag)).point)
        gain = 1.0 if self._since_fix_m > self._dead_reckoning_m else _POSITION_GAIN
        here += (on_site - here) * gain
        shift = here - in_odom * cmath.rect(1, yaw)
        self.odom_origin = Pose(shift.real, shift.imag, yaw)
        self._since_fix_m = 0.0

    def _at(self, time_s: float) -> Pose:
        """The odometry nearest in time. A fix on another clock, or unstamped, gets the latest."""
        if time_s < self._odometry[0][0]:
            return self._odometry[-1][1]
        return min(reversed(self._odometry), key=lambda entry: abs(entry[0] - time_s))[1]

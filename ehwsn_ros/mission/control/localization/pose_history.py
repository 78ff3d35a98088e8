"""Recent poses by their stamps, to place a fix or a scan that comes late."""

from bisect import bisect_left
from collections import deque

from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.site import Pose

_KEPT = 200


class PoseHistory:
    def __init__(self) -> None:
        self._times_s: deque[float] = deque(maxlen=_KEPT)
        self._poses: deque[Pose] = deque(maxlen=_KEPT)

    def add(self, time_s: float, pose: Pose) -> None:
        """A stamp that goes backwards begins the history anew."""
        if self._times_s and time_s < self._times_s[-1]:
            self._times_s.clear()
            self._poses.clear()
        elif self._times_s and time_s == self._times_s[-1]:
            self._times_s.pop()
            self._poses.pop()
        self._times_s.append(time_s)
        self._poses.append(pose)

    def at(self, time_s: float) -> Pose:
        """The pose then. A time outside the history, as on another clock, gets the latest."""
        times_s = self._times_s
        if not times_s[0] <= time_s < times_s[-1]:
            return self._poses[-1]
        later = max(bisect_left(times_s, time_s), 1)
        share = (time_s - times_s[later - 1]) / (times_s[later] - times_s[later - 1])
        x0, y0, yaw0 = self._poses[later - 1]
        x1, y1, yaw1 = self._poses[later]
        return Pose(
            x0 + share * (x1 - x0), y0 + share * (y1 - y0), yaw0 + share * wrap(yaw1 - yaw0)
        )

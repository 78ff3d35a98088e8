"""How long a rover waits for what is in its way, before it looks for a way round."""

import math

from ehwsn_ros.mission.control.obstacles.collision_monitor import Blocker
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.vehicle import Vehicle

_CLEAR_FOR_S = 0.5  # the way must stay clear this long before it drives on
_STILL_FOR_S = 2.0  # what has not moved for this long counts as standing
_WATCH_S = 6.0  # an unmapped thing is watched this long in all, since it may be about to leave
_MOST_WARY_S = 20.0  # then what moves beside the path, such as a crop in the wind, is passed
_UNWARY_S = 10.0
_MOST_S = 40.0


class Waiting:
    """Follows one wait after another."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._braking_s = vehicle.speed_mps / vehicle.accel_mps2
        self._blocker: Blocker | None = None
        self._since_s = 0.0
        self._seen_s = -math.inf
        self._moved_s = -math.inf
        self._wary_from_s = -math.inf
        self._went_round: Point | None = None

    def reset(self) -> None:
        """For a new leg."""
        self._blocker = None

    def update(self, now_s: float, blocker: Blocker | None) -> bool:
        """Takes in what is in the way now, if anything. Returns whether the rover must wait."""
        if blocker is not None:
            self._since_s = self._since_s if self._blocker else now_s
            self._blocker = blocker
            self._seen_s = now_s
            self._moved_s = now_s if blocker.moving else self._moved_s
            if blocker.moving and now_s > self._since_s + _MOST_WARY_S:
                self._wary_from_s = now_s + _UNWARY_S
        elif now_s >= self._seen_s + _CLEAR_FOR_S:
            self._blocker = None
        return self._blocker is not None

    def is_wary(self, now_s: float) -> bool:
        """Whether what moves beside the path should stop the rover."""
        return now_s >= self._wary_from_s

    def lasting_blocker(self, now_s: float) -> Point | None:
        """Where the thing stands that is not worth waiting for any longer, if there is one."""
        blocker = self._blocker
        if blocker is None or self._seen_s < now_s:
            return None
        waited_s = now_s - self._since_s
        # Another side of what it has just set out to go round needs no watching.
        again = self._went_round is not None and math.dist(self._went_round, blocker.place) < 3
        watched = now_s >= min(blocker.first_seen_s, self._since_s) + _WATCH_S
        standing = now_s >= self._moved_s + _STILL_FOR_S and (watched or blocker.mapped or again)
        if waited_s < self._braking_s + 0.5 or not (standing or waited_s > _MOST_S):
            return None
        self._went_round = blocker.place
        return blocker.place

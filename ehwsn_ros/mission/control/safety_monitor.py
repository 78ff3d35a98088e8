"""Reasons for a rover to stand still."""

import math

import shapely

from ehwsn_ros.model.messages import MissionState, MissionStatus, Tour
from ehwsn_ros.model.motion import Fault, Odometry, Scan


class SafetyMonitor:
    """Watches the pose, the scanner, the dispatcher and any faults for a reason to stand still.

    Each reason lasts only as long as its cause. A silent scanner is a reason only if it has been
    heard before.
    """

    def __init__(
        self,
        boundary: shapely.Polygon | None = None,
        *,
        pose_timeout_s: float = math.inf,
        dispatcher_timeout_s: float = math.inf,
        scan_timeout_s: float = math.inf,
    ) -> None:
        self._boundary = boundary
        self._next_boundary: shapely.Polygon | None = None
        self._timeout_s = {
            Odometry: pose_timeout_s,
            MissionStatus: dispatcher_timeout_s,
            Scan: scan_timeout_s,
        }
        self._heard_s: dict[type, float] = {MissionStatus: -math.inf}
        self._mission = MissionState.RUNNING
        self._faults: dict[str, str] = {}
        self._outside = False
        self._held = False
        self._stopped = False
        self._in_charge = False
        self.fault = ""  # the part of the latest `hold` that no operator or dispatcher ordered
        self.rover_is_silent = False

    @property
    def recalled(self) -> bool:
        """Whether the dispatcher has called the rovers home."""
        return self._held or self._mission == MissionState.RECALLED

    @property
    def knows_mission(self) -> bool:
        """Whether a tour has come, or word of a mission, and the mission has not ended."""
        return self._in_charge and self._mission != MissionState.FINISHED

    def change(self, boundary: shapely.Polygon | None) -> None:
        """A new boundary holds once the rover is inside it, so that it can drive there."""
        self._next_boundary = boundary
        if boundary is None:
            self._boundary = None
            self._outside = False

    def hear(self, message: object, now_s: float) -> None:
        """Takes in a message that arrived at `now_s`."""
        if isinstance(message, MissionStatus) and message.state == MissionState.WAITING:
            self._stopped |= message.stopped
            return  # a dispatcher that has restarted is not yet in charge
        self._heard_s[type(message)] = now_s
        if isinstance(message, Odometry):
            self._locate(*message.pose.point)
        elif isinstance(message, MissionStatus):
            self._mission = message.state
            self._held = message.held
            self._stopped = message.stopped
            self._in_charge = True
        elif isinstance(message, Tour):
            self._in_charge = True
            if message.supervised:
                self._heard_s[MissionStatus] = now_s
        elif isinstance(message, Fault):
            self._faults[message.source] = message.text

    def hold(self, now_s: float, *, supervised: bool) -> str:
        """Why the rover may not move or charge now. Empty if it may."""
        silent = {
            kind
            for kind, most_s in self._timeout_s.items()
            if now_s - self._heard_s.get(kind, now_s) > most_s
        }
        faults = {
            **dict.fromkeys(filter(None, self._faults.values()), True),
            "no pose has arrived": Odometry not in self._heard_s,
            "its pose is stale": Odometry in silent,
            "it is outside the boundary": self._outside,
            "its scanner is silent": Scan in silent,
        }
        orders = {
            "the operator has stopped the rovers": self._stopped,
            "the mission is paused": self._mission == MissionState.PAUSED,
            "the mission has ended": supervised and self._mission == MissionState.FINISHED,
            "the dispatcher is silent": supervised and MissionStatus in silent,
        }
        self.rover_is_silent = Odometry in silent
        self.fault = _first(faults)
        return self.fault or _first(orders)

    def _locate(self, x: float, y: float) -> None:
        if self._next_boundary is not None and shapely.intersects_xy(self._next_boundary, x, y):
            self._boundary = self._next_boundary
            self._next_boundary = None
        if self._boundary is not None:
            self._outside = not shapely.intersects_xy(self._boundary, x, y)


def _first(reasons: dict[str, bool]) -> str:
    return next((reason for reason, holds in reasons.items() if holds), "")

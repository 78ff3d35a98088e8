"""Reasons for a rover to stand still."""

import math

import shapely

from ehwsn_ros.model.messages import MissionState, MissionStatus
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
        self._timeout_s = {
            Odometry: pose_timeout_s,
            MissionStatus: dispatcher_timeout_s,
            Scan: scan_timeout_s,
        }
        self._heard_s: dict[type, float] = {MissionStatus: -math.inf}
        self._mission = MissionState.RUNNING
        self._faults: dict[str, str] = {}
        self._outside = False

    @property
    def recalled(self) -> bool:
        """Whether the dispatcher has called the rovers home."""
        return self._mission == MissionState.RECALLED

    def hear(self, message: object, now_s: float) -> None:
        """Takes in a message that arrived at `now_s`."""
        if isinstance(message, MissionStatus) and message.state == MissionState.WAITING:
            return  # a dispatcher that has restarted is not yet in charge
        self._heard_s[type(message)] = now_s
        if isinstance(message, MissionStatus):
            self._mission = message.state
        elif isinstance(message, Fault):
            self._faults[message.source] = message.text
        elif isinstance(message, Odometry) and self._boundary is not None:
            self._outside = not shapely.intersects_xy(self._boundary, *message.pose.point)

    def hold(self, now_s: float, *, supervised: bool) -> str:
        """Why the rover may not move or charge now. Empty if it may."""
        silent = {
            kind
            for kind, most_s in self._timeout_s.items()
            if now_s - self._heard_s.get(kind, now_s) > most_s
        }
        reasons = {
            **dict.fromkeys(filter(None, self._faults.values()), True),
            "no pose has arrived": Odometry not in self._heard_s,
            "its pose is stale": Odometry in silent,
            "it is outside the boundary": self._outside,
            "its scanner is silent": Scan in silent,
            "the mission is paused": self._mission == MissionState.PAUSED,
            "the mission has ended": supervised and self._mission == MissionState.FINISHED,
            "the dispatcher is silent": supervised and MissionStatus in silent,
        }
        return next((reason for reason, holds in reasons.items() if holds), "")

"""Reasons for a rover to stand still."""

from typing import Any

from ehwsn_ros.model.messages import MissionState, MissionStatus


class Guard:
    def __init__(self) -> None:
        self._mission = MissionState.RUNNING

    @property
    def recalled(self) -> bool:
        return self._mission == MissionState.RECALLED

    def hear(self, message: Any, now_s: float) -> None:
        if isinstance(message, MissionStatus):
            self._mission = message.state

    def hold(self, now_s: float, *, supervised: bool) -> str:
        """Why the rover may not move or charge now. Empty if it may."""
        if self._mission == MissionState.PAUSED:
            return "the mission is paused"
        if supervised and self._mission == MissionState.FINISHED:
            return "the mission has ended"
        return ""

"""A node's reading of the mission's clock, out of lockstep."""

import math
import time
from pathlib import Path

from rclpy.node import Node

from ehwsn_ros.io.run.checkpoint import Checkpoint
from ehwsn_ros.model.messages import CalendarOffset, MissionStatus, RoverState, SensorStates
from ehwsn_ros.operations.clock import SAVE_EVERY_S, MissionClock

_PEER_TOLERANCE_S = 2.0
_SIMULATED_PEER_TOLERANCE_S = 30.0  # a busy node hears a fast /clock late
_STEP_S = 0.5  # a smaller change of the calendar is not announced


class NodeClock(MissionClock):
    """It outlasts restarts through `path`, and keeps up with the other nodes' clocks."""

    def __init__(self, node: Node, path: Path | None) -> None:
        self._checkpoint = Checkpoint(path) if path else None
        saved = self._checkpoint.values if self._checkpoint else ()
        self.simulated = node.get_parameter("use_sim_time").value

        def ros_s() -> float:
            return node.get_clock().now().nanoseconds / 1e9

        if self.simulated:
            super().__init__(ros_s, ros_s, saved)
        else:
            super().__init__(saved=saved)
        self._saved_s = -math.inf
        self._announced_s = math.inf

    def hear(self, message: object) -> None:
        """A node that started after a step of its calendar, or on another computer, may lag."""
        if isinstance(message, MissionStatus | RoverState | SensorStates):
            tolerance_s = _SIMULATED_PEER_TOLERANCE_S if self.simulated else _PEER_TOLERANCE_S
            self.catch_up(message.time_s, tolerance_s)

    def look_after(self) -> list[CalendarOffset]:
        """Saves its state when that is due. Returns the calendar's offset if that is news."""
        if not self.now_s():
            return []
        offset_s = self.calendar_offset_s
        stepped = not self.simulated and abs(offset_s - self._announced_s) > _STEP_S
        if self._checkpoint and (stepped or time.monotonic() > self._saved_s + SAVE_EVERY_S):
            self._saved_s = time.monotonic()
            self._checkpoint.write(self.state())
        if not stepped:
            return []
        self._announced_s = offset_s
        return [CalendarOffset(0.0 if abs(offset_s) < _STEP_S else offset_s)]

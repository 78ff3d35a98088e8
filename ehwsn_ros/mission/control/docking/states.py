"""Where a rover is with respect to its dock, and every transition between those states."""

from enum import Enum, auto

from ehwsn_ros.mission.state_machine import Transitions


class DockState(Enum):
    AWAY = auto()  # clear of the dock, and free to drive
    DOCKING = auto()
    DOCKED = auto()  # the battery then shows whether it charges
    UNDOCKING = auto()
    PART_WAY = auto()  # at rest, after a manoeuvre that was interrupted or has failed


class DockTrigger(Enum):
    DOCK = auto()
    UNDOCK = auto()
    ARRIVE = auto()
    HALT = auto()
    FIND_DOCKED = auto()  # by its first pose
    FIND_AWAY = auto()  # by its first pose, or because it was carried off


_S = DockState
_T = DockTrigger

DOCK_TRANSITIONS: Transitions[DockTrigger, DockState] = (
    (_T.FIND_DOCKED, [_S.PART_WAY], _S.DOCKED),
    (_T.FIND_AWAY, [_S.PART_WAY, _S.DOCKED], _S.AWAY),
    (_T.DOCK, [_S.AWAY], _S.DOCKING),
    (_T.ARRIVE, [_S.DOCKING], _S.DOCKED),
    (_T.UNDOCK, [_S.DOCKED, _S.PART_WAY, _S.AWAY], _S.UNDOCKING),
    (_T.ARRIVE, [_S.UNDOCKING], _S.AWAY),
    (_T.HALT, [_S.DOCKING, _S.UNDOCKING], _S.PART_WAY),
)

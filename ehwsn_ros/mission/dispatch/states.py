"""The dispatcher's states, and every transition between them.

The mission as a whole has a `MissionState`, and each rover has an `Availability`.
"""

from enum import Enum, auto

from ehwsn_ros.mission.state_machine import Transitions
from ehwsn_ros.model.commands import CommandKind
from ehwsn_ros.model.messages import MissionState


class MissionTrigger(Enum):
    START = auto()  # every node is ready
    PAUSE = auto()
    RESUME = auto()
    RETURN_HOME = auto()
    TIME_UP = auto()  # the duration has passed, and a rover is still out
    FINISH = auto()  # the rovers are home, or cannot come, and the last readings have arrived


_M = MissionState
_BEGUN = [_M.RUNNING, _M.PAUSED, _M.RECALLED]

MISSION_TRANSITIONS: Transitions[MissionTrigger, MissionState] = (
    (MissionTrigger.START, [_M.WAITING], _M.RUNNING),
    (MissionTrigger.PAUSE, _BEGUN, _M.PAUSED),
    (MissionTrigger.RESUME, _BEGUN, _M.RUNNING),
    (MissionTrigger.RETURN_HOME, _BEGUN, _M.RECALLED),
    (MissionTrigger.TIME_UP, [_M.RUNNING, _M.RECALLED], _M.RECALLED),
    (MissionTrigger.FINISH, _BEGUN, _M.FINISHED),
)

COMMAND_TRIGGERS = {
    CommandKind.PAUSE: MissionTrigger.PAUSE,
    CommandKind.RESUME: MissionTrigger.RESUME,
    CommandKind.HOME: MissionTrigger.RETURN_HOME,
}


class Availability(Enum):
    FREE = auto()
    OFFERED = auto()  # it has been sent a tour, and has yet to report it
    ON_TOUR = auto()
    LOST = auto()  # in a fleet: silent, or held for too long. The others have its work.


class RoverTrigger(Enum):
    SEND_TOUR = auto()
    TAKE_UP = auto()
    CLOSE_TOUR = auto()  # it is idle again, has restarted, or never answered
    LOSE = auto()
    FIND = auto()


_R = Availability

ROVER_TRANSITIONS: Transitions[RoverTrigger, Availability] = (
    (RoverTrigger.SEND_TOUR, [_R.FREE], _R.OFFERED),
    (RoverTrigger.TAKE_UP, [_R.OFFERED], _R.ON_TOUR),
    (RoverTrigger.CLOSE_TOUR, [_R.OFFERED, _R.ON_TOUR], _R.FREE),
    (RoverTrigger.LOSE, [_R.FREE, _R.OFFERED, _R.ON_TOUR], _R.LOST),
    (RoverTrigger.FIND, [_R.LOST], _R.FREE),
)

"""The controller's states, and every transition between them.

A safety hold is not a state. It fires HALT, and nothing else fires until the hold is over. The
rover undocks while it is DEPARTING, and docks while it is TURNING_HOME.
"""

from enum import Enum, auto

from ehwsn_ros.mission.state_machine import Transitions
from ehwsn_ros.model.messages import Phase


class ControlState(Enum):
    IDLE = auto()  # no tour
    DEPARTING = auto()  # at rest, and finding its way to a stop
    DRIVING = auto()  # on the way to a stop
    PARKED = auto()  # at a stop, with the charger and the radio off
    WORKING = auto()  # at a stop, charging or collecting
    ENTERING_ROAD = auto()  # at the start of a drive-by road, and about to drive it
    PASSING = auto()  # collecting while it drives along a road
    TURNING_HOME = auto()  # at rest, and finding its way to the depot
    RETURNING = auto()  # on the way to the depot


class ControlTrigger(Enum):
    ACCEPT_TOUR = auto()
    NEXT_STOP = auto()  # it heads for another stop, or tries the same one again
    SET_OFF = auto()
    BEGIN_WORK = auto()
    REACH_ROAD = auto()
    HALT = auto()  # the leg or the work is over, is blocked, has failed, or must wait
    GO_HOME = auto()  # no stop is left, the battery is low, or the rover is recalled
    END_TOUR = auto()


_S = ControlState
_T = ControlTrigger

CONTROL_TRANSITIONS: Transitions[ControlTrigger, ControlState] = (
    (_T.ACCEPT_TOUR, [_S.IDLE], _S.DEPARTING),
    (_T.NEXT_STOP, [_S.DEPARTING, _S.PARKED, _S.ENTERING_ROAD], _S.DEPARTING),
    (_T.SET_OFF, [_S.DEPARTING], _S.DRIVING),
    (_T.HALT, [_S.DRIVING], _S.DEPARTING),
    (_T.BEGIN_WORK, [_S.DEPARTING], _S.WORKING),
    (_T.REACH_ROAD, [_S.DEPARTING], _S.ENTERING_ROAD),
    (_T.SET_OFF, [_S.ENTERING_ROAD], _S.PASSING),
    (_T.HALT, [_S.WORKING, _S.ENTERING_ROAD, _S.PASSING], _S.PARKED),
    (_T.GO_HOME, [_S.DEPARTING, _S.PARKED, _S.TURNING_HOME], _S.TURNING_HOME),
    (_T.SET_OFF, [_S.TURNING_HOME], _S.RETURNING),
    (_T.HALT, [_S.RETURNING], _S.TURNING_HOME),
    (_T.END_TOUR, [_S.TURNING_HOME], _S.IDLE),
)

MOVING = (_S.DRIVING, _S.PASSING, _S.RETURNING)
HOMEWARD = (_S.TURNING_HOME, _S.RETURNING)

# What `rover_state` reports in each state.
PHASES = {
    _S.IDLE: Phase.IDLE,
    _S.DEPARTING: Phase.DRIVING,
    _S.DRIVING: Phase.DRIVING,
    _S.PARKED: Phase.WORKING,
    _S.WORKING: Phase.WORKING,
    _S.ENTERING_ROAD: Phase.WORKING,
    _S.PASSING: Phase.WORKING,
    _S.TURNING_HOME: Phase.RETURNING,
    _S.RETURNING: Phase.RETURNING,
}

"""A mission's messages, to and from their ROS types.

Each `x_message` makes the ROS message, and each `x_from` reads one.
"""

import math
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any, get_args, get_origin

import numpy as np

from ehwsn_ros import msg
from ehwsn_ros.action import ExecuteTour
from ehwsn_ros.model import messages as own
from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.motion import GroundTruth
from ehwsn_ros.model.schedules import DRIVE_BY, SensorSchedules
from ehwsn_ros.model.sensors import Sensors
from ehwsn_ros.ros.conversion.geometry import (
    header,
    point_message,
    point_messages,
    pose_from,
    pose_message,
    seconds,
    stamp,
)

_TIMES = {"time_s": "stamp", "until_s": "until", "start_s": "start"}
_STATE_COLUMNS = [field.name for field in fields(own.SensorStates)][1:-1]
TOUR_CODES = {
    own.TourOutcome.DONE: msg.ErrorCode.OK,
    own.TourOutcome.REPLACED: msg.ErrorCode.REPLACED,
    own.TourOutcome.CANCELLED: msg.ErrorCode.CANCELLED,
    own.TourOutcome.INVALID: msg.ErrorCode.INVALID_REQUEST,
    own.TourOutcome.FAILED: msg.ErrorCode.INFEASIBLE,
}


def flat_message(ros_type: type) -> Callable[[Any], Any]:
    """Returns a converter to `ros_type`, from a dataclass with the same field names.

    Times are the exception: `time_s` becomes `stamp`, `until_s` `until`, and `start_s` `start`.
    """

    def convert(message: Any) -> Any:
        values = {}
        for field in fields(message):
            value = getattr(message, field.name)
            if field.name in _TIMES:
                value = stamp(value)
            elif field.type in (int, float):
                value = field.type(value)
            elif isinstance(value, np.ndarray):
                value = value.tolist()
            elif isinstance(value, Enum):
                value = value.value
            elif isinstance(value, tuple) and value and is_dataclass(value[0]):
                value = list(map(flat_message(getattr(msg, type(value[0]).__name__)), value))
            values[_TIMES.get(field.name, field.name)] = value
        return ros_type(**values)

    return convert


def flat_from(own_type: type) -> Callable[[Any], Any]:
    """Returns the converter that undoes `flat_message`."""

    def convert(message: Any) -> Any:
        values = {}
        for field in fields(own_type):
            value = getattr(message, _TIMES.get(field.name, field.name))
            if field.name in _TIMES:
                value = seconds(value)
            elif get_origin(field.type) is tuple:
                entry = get_args(field.type)[0]
                nested = isinstance(entry, type) and is_dataclass(entry)
                value = tuple(map(flat_from(entry), value) if nested else value)
            elif isinstance(field.type, type) and issubclass(field.type, Enum):
                value = field.type(value)
            elif not isinstance(value, int | float | str):
                value = np.array(value)
            values[field.name] = value
        return own_type(**values)

    return convert


def charger_message(command: own.ChargerCommand) -> msg.ChargerCommand:
    message = flat_message(msg.ChargerCommand)(command)
    message.enabled = bool(command.sensor_id)
    return message


def states_message(sensors: Sensors, states: own.SensorStates) -> msg.SensorStates:
    columns = [
        np.broadcast_to(getattr(states, c), len(states.level_j)).tolist() for c in _STATE_COLUMNS
    ]
    entries = [
        msg.SensorState(
            id=sensors.ids[row],
            position=point_message(sensors.positions_m[row]),
            capacity_j=float(sensors.capacity_j[row]),
            **dict(zip(_STATE_COLUMNS, values, strict=True)),
        )
        for row, values in enumerate(zip(*columns, strict=True))
    ]
    troubles = list(map(flat_message(msg.Trouble), states.troubles))
    return msg.SensorStates(header=header(states.time_s), sensors=entries, troubles=troubles)


def states_from(sensors: Sensors, message: msg.SensorStates) -> own.SensorStates:
    """Reads a report of the field, in the scenario's order.

    A sensor that the message leaves out is stale, and its level is unknown.
    """
    heard = {entry.id: entry for entry in message.sensors}
    silent = msg.SensorState(stale=True, level_j=math.nan, load_w=math.nan, silent_s=math.nan)
    entries = [heard.get(name, silent) for name in sensors.ids]
    columns = {c: np.array([getattr(entry, c) for entry in entries]) for c in _STATE_COLUMNS}
    _require_finite(*(columns[name] for name in ("downtime_s", "oldest_age_s")))
    troubles = tuple(map(flat_from(own.Trouble), message.troubles))
    return own.SensorStates(seconds(message.header.stamp), **columns, troubles=troubles)


def schedules_message(sensors: Sensors, schedules: SensorSchedules) -> msg.SensorSchedules:
    """Makes the message. For a drive-by pass, it lists only the sensors that have a slot."""
    listed = schedules.modes.any(axis=1) | (schedules.scheduler != DRIVE_BY)
    return msg.SensorSchedules(
        stamp=stamp(schedules.time_s),
        scheduler=schedules.scheduler,
        rover=schedules.rover,
        start=stamp(schedules.start_s),
        slot_s=float(schedules.slot_s),
        sensors=[
            msg.SensorSchedule(id=sensors.ids[row], modes=schedules.modes[row].astype(int).tolist())
            for row in np.flatnonzero(listed)
        ],
    )


def schedules_from(sensors: Sensors, message: msg.SensorSchedules) -> SensorSchedules:
    """Reads a schedule. One with no usable slots runs out at once."""
    known = [entry for entry in message.sensors if entry.id in sensors.rows]
    known *= INSTANT_S < message.slot_s < math.inf
    slots = max((len(entry.modes) for entry in known), default=0)
    modes = np.zeros((len(sensors), slots), dtype=np.int32)
    for entry in known:
        modes[sensors.rows[entry.id], : len(entry.modes)] = entry.modes
    return SensorSchedules(
        seconds(message.stamp),
        message.scheduler,
        seconds(message.start),
        message.slot_s if known else 1.0,
        modes,
        message.rover,
    )


def stop_message(stop: own.Stop) -> msg.Stop:
    return msg.Stop(
        position=point_message(stop.position),
        dwell_s=float(stop.dwell_s),
        sensor_id=stop.sensor_id,
        committed=stop.committed,
        road=point_messages(stop.road),
        slot_s=float(stop.slot_s),
        senders=stop.senders,
        sensor_offset=point_message(stop.sensor_offset),
    )


def stop_from(stop: msg.Stop) -> own.Stop:
    position, *road = ((point.x, point.y) for point in (stop.position, *stop.road))
    drive_by = (tuple(road), stop.slot_s, tuple(stop.senders))
    offset = (stop.sensor_offset.x, stop.sensor_offset.y)
    return own.Stop(position, stop.dwell_s, stop.sensor_id, stop.committed, *drive_by, offset)


def rover_message(state: own.RoverState) -> msg.RoverState:
    return msg.RoverState(
        header=header(state.time_s),
        rover=state.rover,
        pose=pose_message(state.pose),
        battery_j=float(state.battery_j),
        distance_m=float(state.distance_m),
        phase=int(state.phase),
        hold=state.hold,
        at_depot=state.at_depot,
        tour_id=state.tour_id,
        stop=[stop_message(state.stop)] if state.stop else [],
        ready=stamp(state.ready_s),
        ready_battery_j=float(state.ready_battery_j),
        way=state.way.ravel().tolist(),
        shut_out=state.shut_out,
        events=[flat_message(msg.Event)(event) for event in state.events],
        troubles=list(map(flat_message(msg.Trouble), state.troubles)),
        drain_factor=float(state.drain_factor),
        speed_factor=float(state.speed_factor),
        found_obstacles=[value for point in state.found_obstacles for value in point],
    )


def _require_finite(*values: Any) -> None:
    if not all(np.isfinite(value).all() for value in values):
        raise ValueError("it has a number that is not finite")


def rover_from(state: msg.RoverState) -> own.RoverState:
    """Raises `ValueError` for a state that no controller of this release would send."""
    pose = pose_from(state.pose.position, state.pose.orientation)
    stops = [(stop.position.x, stop.position.y, stop.dwell_s) for stop in state.stop]
    _require_finite(
        [*pose, state.battery_j, state.distance_m, state.ready_battery_j],
        stops,
        state.found_obstacles,
    )
    if not (0 < state.drain_factor < math.inf and 0 < state.speed_factor < math.inf):
        raise ValueError("its drain_factor or speed_factor is not a positive number")
    return own.RoverState(
        time_s=seconds(state.header.stamp),
        rover=state.rover,
        pose=pose,
        battery_j=state.battery_j,
        distance_m=state.distance_m,
        phase=own.Phase(state.phase),
        hold=state.hold,
        at_depot=state.at_depot,
        tour_id=state.tour_id,
        stop=stop_from(state.stop[0]) if state.stop else None,
        ready_s=seconds(state.ready),
        ready_battery_j=state.ready_battery_j,
        events=tuple(flat_from(own.Event)(event) for event in state.events),
        way=np.array(state.way[: len(state.way) // 3 * 3]).reshape(-1, 3),
        shut_out=tuple(state.shut_out),
        troubles=tuple(map(flat_from(own.Trouble), state.troubles)),
        drain_factor=state.drain_factor,
        speed_factor=state.speed_factor,
        found_obstacles=tuple(
            zip(state.found_obstacles[::2], state.found_obstacles[1::2], strict=False)
        ),
    )


def truth_message(truth: GroundTruth) -> msg.GroundTruth:
    """A simulated rover's true pose, as a message."""
    return msg.GroundTruth(
        header=header(truth.time_s),
        rover=truth.rover,
        pose=pose_message(truth.pose),
        known_to_rover=truth.known_to_rover,
        collision=truth.collision,
    )


def truth_from(message: msg.GroundTruth) -> GroundTruth:
    """Reads a simulated rover's true pose."""
    pose = pose_from(message.pose.position, message.pose.orientation)
    time_s = seconds(message.header.stamp)
    return GroundTruth(time_s, message.rover, pose, message.known_to_rover, message.collision)


def tour_goal(tour: own.Tour) -> ExecuteTour.Goal:
    """The action goal that sends a tour to its controller."""
    return ExecuteTour.Goal(
        tour_id=tour.tour_id,
        stops=[stop_message(stop) for stop in tour.stops],
        deadline=stamp(tour.deadline_s),
        supervised=tour.supervised,
    )


def tour_from(goal: ExecuteTour.Goal) -> own.Tour:
    """Reads an action goal. A deadline of zero means none."""
    stops = tuple(stop_from(stop) for stop in goal.stops)
    return own.Tour(goal.tour_id, stops, seconds(goal.deadline) or math.inf, goal.supervised)


def tour_result_from(tour: own.Tour, result: ExecuteTour.Result) -> own.TourResult:
    """Reads the result of the goal that sent `tour`. An unknown error code is a failure."""
    outcomes = {code: outcome for outcome, code in TOUR_CODES.items()}
    outcome = outcomes.get(result.error_code, own.TourOutcome.FAILED)
    return own.TourResult(tour, outcome, result.message, result.stops_done, result.stops_skipped)

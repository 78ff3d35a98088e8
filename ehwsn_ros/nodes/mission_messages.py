"""A mission's messages, to and from their ROS types."""

import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from ehwsn_ros import msg
from ehwsn_ros.action import ExecuteTour
from ehwsn_ros.model import messages as own
from ehwsn_ros.model.sensors import Sensors
from ehwsn_ros.nodes.geometry import (
    header,
    point_message,
    pose_from,
    pose_message,
    seconds,
    stamp,
)

_TIMES = {"time_s": "stamp", "until_s": "until", "start_s": "start"}
_STATE_COLUMNS = [field.name for field in fields(own.SensorStates)][1:]


def flat_message(ros_type: type) -> Callable[[Any], Any]:
    """For a message whose fields have the same names on both sides, times apart."""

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
            values[_TIMES.get(field.name, field.name)] = value
        return ros_type(**values)

    return convert


def flat_from(own_type: type) -> Callable[[Any], Any]:
    def convert(message: Any) -> Any:
        values = {}
        for field in fields(own_type):
            value = getattr(message, _TIMES.get(field.name, field.name))
            if field.name in _TIMES:
                value = seconds(value)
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
    columns = [getattr(states, column).tolist() for column in _STATE_COLUMNS]
    entries = [
        msg.SensorState(
            id=sensors.ids[row],
            position=point_message(sensors.positions_m[row]),
            capacity_j=float(sensors.capacity_j[row]),
            **dict(zip(_STATE_COLUMNS, values, strict=True)),
        )
        for row, values in enumerate(zip(*columns, strict=True))
    ]
    return msg.SensorStates(header=header(states.time_s), sensors=entries)


def states_from(sensors: Sensors, message: msg.SensorStates) -> own.SensorStates:
    """A sensor that the message leaves out counts as dark and empty."""
    heard, silent = {entry.id: entry for entry in message.sensors}, msg.SensorState(dark=True)
    entries = [heard.get(name, silent) for name in sensors.ids]
    columns = (np.array([getattr(entry, name) for entry in entries]) for name in _STATE_COLUMNS)
    return own.SensorStates(seconds(message.header.stamp), *columns)


def stop_message(stop: own.Stop) -> msg.Stop:
    return msg.Stop(
        position=point_message(stop.position),
        dwell_s=float(stop.dwell_s),
        sensor_id=stop.sensor_id,
        committed=stop.committed,
    )


def stop_from(stop: msg.Stop) -> own.Stop:
    return own.Stop(
        (stop.position.x, stop.position.y), stop.dwell_s, stop.sensor_id, stop.committed
    )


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
        events=[flat_message(msg.Event)(event) for event in state.events],
    )


def rover_from(state: msg.RoverState) -> own.RoverState:
    return own.RoverState(
        seconds(state.header.stamp),
        state.rover,
        pose_from(state.pose.position, state.pose.orientation),
        state.battery_j,
        state.distance_m,
        own.Phase(state.phase),
        state.hold,
        state.at_depot,
        state.tour_id,
        stop_from(state.stop[0]) if state.stop else None,
        seconds(state.ready),
        state.ready_battery_j,
        tuple(flat_from(own.Event)(event) for event in state.events),
        np.array(state.way[: len(state.way) // 3 * 3]).reshape(-1, 3),
    )


def tour_goal(tour: own.Tour) -> ExecuteTour.Goal:
    return ExecuteTour.Goal(
        tour_id=tour.tour_id,
        stops=[stop_message(stop) for stop in tour.stops],
        deadline=stamp(tour.deadline_s),
        supervised=tour.supervised,
    )


def tour_from(goal: ExecuteTour.Goal) -> own.Tour:
    stops = tuple(stop_from(stop) for stop in goal.stops)
    return own.Tour(goal.tour_id, stops, seconds(goal.deadline) or math.inf, goal.supervised)

"""What each command changes in a run's scenario. Sensors keep their rows, and new ones follow."""

import copy
import math
from datetime import datetime
from typing import Any

from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.scenario.schema import hardware_keys, normalised, schema
from ehwsn_ros.io.yaml_parser import parse_yaml
from ehwsn_ros.model.commands import Command, CommandKind
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point


def edited_document(scenario: Scenario, command: Command, date_s: float) -> tuple[Document, str]:
    """Returns the scenario's document after a command, still unchecked, and what has changed.

    `date_s` is the Unix time now.
    """
    document = copy.deepcopy(scenario.document)
    return document, _EDITS[command.kind](document, scenario, command, date_s)


def keep_drawn_values(document: Document, scenario: Scenario) -> None:
    """Writes out what each sensor drew from a range, as another sensor would change the draw."""
    for row, entry in enumerate(document["sensors"][: len(scenario.sensors)]):
        was = scenario.document["sensor_defaults"] | scenario.document["sensors"][row]
        for key in hardware_keys():
            value = entry.get(key, document["sensor_defaults"][key])
            if isinstance(value, list) and value == was[key]:
                entry[key] = float(getattr(scenario.sensors, key)[row])


def known_sensor(scenario: Scenario, sensor_id: str) -> int:
    """The sensor's row, or else an `InputError`."""
    if sensor_id not in scenario.sensors.rows:
        raise InputError(f"there is no sensor {quoted(sensor_id)}")
    return scenario.sensors.rows[sensor_id]


def _add_sensor(document: Document, scenario: Scenario, command: Command, _date_s: float) -> str:
    if (row := scenario.sensors.rows.get(command.sensor)) is not None:
        retired = scenario.sensors.retired[row]
        advice = "replace it to bring it back" if retired else "move it, or give another id"
        raise InputError(f"there is a sensor {quoted(command.sensor)} already; {advice}")
    document["sensors"].append(
        {"id": command.sensor, **_place(scenario, command), **_hardware(command)}
    )
    return f"{command.sensor} is added at {_written(command.points[0])}"


def _move_sensor(document: Document, scenario: Scenario, command: Command, _date_s: float) -> str:
    entry = document["sensors"][known_sensor(scenario, command.sensor)]
    del entry["x"], entry["y"]
    entry |= _place(scenario, command)
    return f"{command.sensor} is moved to {_written(command.points[0])}"


def _retire_sensor(document: Document, scenario: Scenario, command: Command, _date_s: float) -> str:
    document["sensors"][known_sensor(scenario, command.sensor)]["retired"] = True
    return f"{command.sensor} is retired"


def _replace_sensor(
    document: Document, scenario: Scenario, command: Command, _date_s: float
) -> str:
    entry = document["sensors"][known_sensor(scenario, command.sensor)]
    entry.pop("retired", None)
    entry |= _hardware(command)
    return f"{command.sensor} is replaced" + (f" by {command.device}" if command.device else "")


def _close_area(document: Document, scenario: Scenario, command: Command, date_s: float) -> str:
    keys = ("longitude", "latitude")
    points = [
        dict(zip(keys, p, strict=True)) if command.in_degrees else [*p] for p in command.points
    ]
    area: Document = {"name": command.name}
    if len(points) == 1 and command.radius_m:
        area |= {"center": points[0], "radius_m": command.radius_m}
    elif len(points) >= 3 and not command.radius_m:
        area |= {"corners": points}
    else:
        raise InputError("an area needs three corners or more, or else one point and a radius")
    until = "it is opened"
    if command.duration_s:
        end = datetime.fromtimestamp(
            math.ceil(date_s + _duration_s(command)), scenario.calendar.zone
        )
        area["until"] = end.isoformat()
        until = f"{end:%Y-%m-%d %H:%M}"
    pairs = zip(
        document["site"].get("closed_areas", []), scenario.calendar.closed_areas, strict=True
    )
    others = [entry for entry, each in pairs if each.name != command.name and each.end_s > date_s]
    document["site"]["closed_areas"] = [*others, area]
    replaces = any(area.name == command.name for area in scenario.calendar.closed_areas)
    note = "; it replaces the earlier area of that name" * replaces
    return f"the area {command.name} is closed until {until}{note}"


def _open_area(document: Document, _scenario: Scenario, command: Command, _date_s: float) -> str:
    areas = document["site"].get("closed_areas", [])
    if not any(area["name"] == command.name for area in areas):
        known = ", ".join(area["name"] for area in areas) or "none"
        raise InputError(f"there is no area {quoted(command.name)}; the closed areas are: {known}")
    areas[:] = [area for area in areas if area["name"] != command.name]
    return f"the area {command.name} is open"


def _extend(document: Document, _scenario: Scenario, command: Command, _date_s: float) -> str:
    document["duration_s"] += _duration_s(command)
    return f"the mission lasts {command.duration_s:,.0f} s longer"


def _set(document: Document, scenario: Scenario, command: Command, _date_s: float) -> str:
    """`sensors.ID.KEY` is one sensor's key, and `rovers.NAME.KEY` one rover's."""
    *path, key = command.key.split(".")
    if not all([*path, key]) or (path == ["sensors"] or command.key == "sensors"):
        raise InputError(f"the key is {quoted(command.key)}; give one such as tours.rest_s")
    section = document
    rules = schema()
    if path[:1] == ["sensors"]:
        section = document["sensors"][known_sensor(scenario, ".".join(path[1:]))]
        rules = rules["properties"]["sensors"]["items"]
        path = []
    elif path[:1] == ["rovers"] and path[1:] and isinstance(document.get("rovers"), list):
        names = [rover.name for rover in scenario.rovers]
        if path[1] not in names:
            raise InputError(f"there is no rover {quoted(path[1])}; give {', '.join(names)}")
        section = document["rovers"][names.index(path[1])]
        path = path[2:]
        rules = rules["properties"]["rover"]
    for name in path:
        section = section.setdefault(name, {})
        rules = rules.get("properties", {}).get(name, {})
        if not isinstance(section, dict):
            raise InputError(f"{command.key} is no key, as {name} is not a section")
    value = parse_yaml(command.value, "the value") if command.value.strip() else None
    if value is None and key not in {**rules.get("properties", {}), **section}:
        raise InputError(f"{command.key} is no key")
    if value is None:
        section.pop(key, None)
        return f"{command.key} is back at its default"
    section[key] = normalised(value, rules.get("properties", {}).get(key, {}))
    if _names_a_file(normalised(document, schema())):
        raise InputError("a command cannot name a file; edit the scenario, and resume with it")
    return f"{command.key} is now {' '.join(command.value.split())[:200]}"


def _names_a_file(document: Any) -> bool:
    """Whoever can send a command must not be able to make this computer read its other files."""
    rovers = document.get("rovers") if isinstance(document.get("rovers"), list) else []
    sections = [
        (document.get("site"), ("map", "boundary", "elevation")),
        (document.get("weather"), ("file",)),
        *((rover, ("profile",)) for rover in [document.get("rover"), *rovers]),
    ]
    return isinstance(document["sensors"], str) or any(
        isinstance(section, dict) and isinstance(section.get(key), str)
        for section, keys in sections
        for key in keys
    )


def _place(scenario: Scenario, command: Command) -> Document:
    if command.in_degrees and scenario.datum is None:
        raise InputError("this site has no datum, so give the place in metres")
    if len(command.points) != 1:
        raise InputError(f"{command.kind.value} takes one point, and has {len(command.points)}")
    keys = ("longitude", "latitude") if command.in_degrees else ("x", "y")
    return dict(zip(keys, command.points[0], strict=True))


def _written(point: Point) -> str:
    return "({:.9g}, {:.9g})".format(*point)


def _hardware(command: Command) -> Document:
    hardware = parse_yaml(command.value, "the value") if command.value.strip() else {}
    if not isinstance(hardware, dict) or hardware.keys() - hardware_keys():
        raise InputError(
            f"the value is {quoted(command.value)}; give keys of sensor_defaults, such as "
            "{capacity_j: 500}"
        )
    return hardware | ({"device": command.device} if command.device else {})


def _duration_s(command: Command) -> float:
    if not 0 < command.duration_s <= 1e8:
        raise InputError(
            f"duration_s is {command.duration_s:g}; give seconds from 1 to 100,000,000"
        )
    return command.duration_s


_EDITS = {
    CommandKind.ADD_SENSOR: _add_sensor,
    CommandKind.MOVE_SENSOR: _move_sensor,
    CommandKind.RETIRE_SENSOR: _retire_sensor,
    CommandKind.REPLACE_SENSOR: _replace_sensor,
    CommandKind.CLOSE_AREA: _close_area,
    CommandKind.OPEN_AREA: _open_area,
    CommandKind.SET: _set,
    CommandKind.EXTEND: _extend,
}
EDIT_KINDS = frozenset(_EDITS)

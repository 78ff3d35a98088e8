"""The lamp on each sensor's post, whose colour shows its charge."""

import math
import xml.etree.ElementTree as ET

import numpy as np

from ehwsn_ros.gazebo.sdf import UNSCANNED, Colour, Solid, add, visual, words
from ehwsn_ros.model.messages import ChargeReport, SensorStates
from ehwsn_ros.model.sensors import Sensors

_SHADES = 10
_RED_YELLOW_GREEN = ((0.9, 0.9, 0.0), (0.02, 0.65, 0.7), (0.02, 0.0, 0.12))  # a row a channel
_DARK = (0.02, 0.02, 0.02)
_UNKNOWN = (0.4, 0.4, 0.4)


def lamp_name(row: int) -> str:
    """The name of the visual on the sensor in this row of the scenario."""
    return f"lamp_{row}"


def lamp_colour(share: float, *, dark: bool = False) -> Colour:
    """From red when the store is empty, through yellow, to green. A dark sensor's is black."""
    if dark or math.isnan(share):
        return _DARK if dark else _UNKNOWN
    shade = round(share * _SHADES) / _SHADES
    return tuple(float(np.interp(shade, (0.1, 0.45, 0.8), row)) for row in _RED_YELLOW_GREEN)


def lamp_colours(sensors: Sensors, report: SensorStates | ChargeReport) -> dict[str, Colour]:
    """The colour of each lamp that a report tells of, by its name."""
    if isinstance(report, ChargeReport):
        row = sensors.rows[report.sensor_id]
        return {lamp_name(row): lamp_colour(report.level_j / sensors.capacity_j[row])}
    levels = zip(report.level_j / sensors.capacity_j, report.dark, strict=True)
    return {
        lamp_name(row): lamp_colour(share, dark=dark) for row, (share, dark) in enumerate(levels)
    }


def add_lamp(link: ET.Element, row: int, colour: Colour) -> None:
    lamp = visual(link, Solid("sphere", (0.14,), (0, 0, 1.5)), colour, UNSCANNED)
    lamp.set("name", lamp_name(row))
    add(lamp.findall("material")[0], "emissive").text = words((*colour, 1))

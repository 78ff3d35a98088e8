"""A path, before a vehicle's limits turn it into a leg."""

from typing import NamedTuple

from ehwsn_ros.model.site import Point


class Polyline(NamedTuple):
    """A path's points in metres. Each inner point may be rounded over `slack_m` to either side."""

    points: tuple[Point, ...]
    slack_m: tuple[float, ...]

"""Everything a user says about a mission, checked and in metres."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import shapely

from ehwsn_ros.model.datum import Datum
from ehwsn_ros.model.errors import Array
from ehwsn_ros.model.interface import Interface
from ehwsn_ros.model.radio import Radio
from ehwsn_ros.model.sensors import Sensors
from ehwsn_ros.model.site import Point, Site
from ehwsn_ros.model.vehicle import Rover


class Obstacle(NamedTuple):
    name: str
    shape: shapely.Polygon


@dataclass(frozen=True)
class Climate:
    latitude: float
    start_day: int
    start_hour: float  # local solar time
    clearness: float


@dataclass(frozen=True)
class TourRules:
    budget_s: float | None  # None: long enough for the farthest sensor
    margin: float
    rest_s: float
    charging_policy: str
    clusters: int
    collection_policy: str
    collect_every_s: float
    collect_share: float


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    seed: int
    duration_s: float
    datum: Datum | None
    depot: Point
    boundary: shapely.Polygon | None
    obstacles: tuple[Obstacle, ...]
    clearance_m: float
    sensor_radius_m: float
    sojourn_sites_m: Array  # empty: generate them from radio coverage
    sensors: Sensors
    radio: Radio
    climate: Climate
    rover: Rover
    interface: Interface
    tours: TourRules
    document: dict[str, Any]  # the same, as a scenario file that refers to no other file
    notes: tuple[str, ...] = ()  # what the reader assumed

    @cached_property
    def site(self) -> Site:
        """The ground as planners see it, with a post at each sensor if sensors have a size."""
        shapes = [obstacle.shape for obstacle in self.obstacles]
        if self.sensor_radius_m:
            low = self.sensors.positions_m - self.sensor_radius_m
            high = self.sensors.positions_m + self.sensor_radius_m
            shapes.extend(shapely.box(*low.T, *high.T))
        return Site(self.boundary, tuple(shapes), self.clearance_m)

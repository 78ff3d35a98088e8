"""Everything a user says about a mission, checked and in metres."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import shapely

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.datum import Datum
from ehwsn_ros.model.radio import Radio
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.model.sensors import Sensors
from ehwsn_ros.model.site import Point, Site
from ehwsn_ros.model.vehicle import Rover

_GIVE_WAY_S = 20.0


class Obstacle(NamedTuple):
    name: str
    shape: shapely.Polygon


class Sunshine(NamedTuple):
    """As it was measured. It repeats."""

    step_s: float
    offset_s: float  # into it, as the mission begins
    irradiance_wm2: Array


@dataclass(frozen=True, eq=False)
class Climate:
    latitude: float
    start_day: int
    start_hour: float  # local solar time
    clearness: float
    sunshine: Sunshine | None = None  # instead of made-up clouds


@dataclass(frozen=True)
class TourSettings:
    budget_s: float | None  # None: long enough for the farthest sensor
    margin: float
    rest_s: float
    set_out: str  # "forecast", or "request" to wait until a sensor asks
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
    boundary: shapely.Polygon | None
    obstacles: tuple[Obstacle, ...]
    site: Site  # as planners see it, with a post at each sensor if sensors have a size
    sensor_radius_m: float
    sojourn_sites_m: Array  # empty: generate them from radio coverage
    sensors: Sensors
    radio: Radio
    climate: Climate
    rovers: tuple[Rover, ...]
    rover: Rover  # the one that this view of the scenario is about; at first, the first
    tours: TourSettings
    schedulers: dict[str, Any]  # that section of the document, with its positions in metres
    document: dict[str, Any]  # the same, as a scenario file that refers to no other file
    notes: tuple[str, ...] = ()  # what the reader assumed

    @property
    def depot(self) -> Point:
        return self.rover.depot

    @property
    def interface(self) -> RoverInterface:
        return self.rover.interface

    @property
    def is_fleet(self) -> bool:
        return len(self.rovers) > 1

    @property
    def give_way_s(self) -> float:
        """Kept in hand for waiting on other rovers on the way home."""
        return _GIVE_WAY_S * self.is_fleet

    def plannable_s(self, budget_s: float) -> float:
        return budget_s * (1 - self.tours.margin) - self.give_way_s

    def for_rover(self, rover: Rover) -> "Scenario":
        return replace(self, rover=rover)

    def namespace_of(self, rover: Rover) -> str:
        """Below the mission's own. A lone rover has none."""
        return rover.slug if self.is_fleet else ""

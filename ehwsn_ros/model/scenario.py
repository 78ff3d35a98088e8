"""Everything a user says about a mission, checked and in metres."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import shapely

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.calendar import SiteCalendar
from ehwsn_ros.model.datum import Datum
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.hidden_truth import HiddenTruth
from ehwsn_ros.model.radio import Radio
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.model.sensors import Sensors
from ehwsn_ros.model.site import Point, Site
from ehwsn_ros.model.vehicle import Rover

_GIVE_WAY_S = 20.0


class Obstacle(NamedTuple):
    """A named area that rovers keep out of, in metres."""

    name: str
    shape: shapely.Polygon


class Sunshine(NamedTuple):
    """Measured irradiance, with a value every `step_s` seconds. It repeats after its end."""

    step_s: float
    offset_s: float  # into it, as the mission begins
    irradiance_wm2: Array


@dataclass(frozen=True, eq=False)
class Climate:
    """Where and when the mission is, and how sunny."""

    latitude: float
    start_day: int
    start_hour: float  # local solar time
    clearness: float
    sunshine: Sunshine | None = None  # instead of made-up clouds


@dataclass(frozen=True)
class TourSettings:
    """The scenario's `tours` section."""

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
    """A checked scenario, from `load_scenario`. Positions are east-north metres."""

    name: str
    seed: int
    duration_s: float
    datum: Datum | None
    boundary: shapely.Polygon | None
    obstacles: tuple[Obstacle, ...]
    site: Site  # as planners see it, with an obstacle at each sensor if sensors have a size
    sensor_radius_m: float
    sojourn_sites_m: Array  # empty: generate them from radio coverage
    sensors: Sensors
    radio: Radio
    climate: Climate
    rovers: tuple[Rover, ...]
    rover: Rover  # the one that this view of the scenario is about; at first, the first
    tours: TourSettings
    schedulers: Document  # that section of the document, with its positions in metres
    simulation: HiddenTruth  # for the simulators alone
    document: Document  # the same, as a scenario file that refers to no other file
    calendar: SiteCalendar
    notes: tuple[str, ...] = ()  # what the reader assumed
    closed: tuple[str, ...] = ()  # the areas that are among `site`'s obstacles for now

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
        """The seconds that a tour keeps in hand for waiting on other rovers on the way home."""
        return _GIVE_WAY_S * self.is_fleet

    def plannable_s(self, budget_s: float) -> float:
        """The seconds of a tour's budget that a planner may fill."""
        return budget_s * (1 - self.tours.margin) - self.give_way_s

    def for_rover(self, rover: Rover) -> "Scenario":
        """The same scenario, with `rover`, `depot` and `interface` those of this rover."""
        return replace(self, rover=rover)

    def with_edits(self, edited: "Scenario") -> "Scenario":
        """`edited`, as this view's rover sees it. Its interface, dock kind and datum stay."""
        own = self.rover
        rover = next(rover for rover in edited.rovers if rover.name == own.name)
        dock = replace(rover.dock, kind=own.dock.kind)
        rover = replace(rover, interface=own.interface, dock=dock)
        return replace(edited, rover=rover, datum=self.datum)

    def with_closed(self, names: Sequence[str]) -> "Scenario":
        """The same scenario, with just these of the calendar's areas closed to rovers."""
        if not (names or self.closed):
            return self
        areas = [area for area in self.calendar.closed_areas if area.name in names]
        lasting = self.site.obstacles[: len(self.site.obstacles) - len(self.closed)]
        site = replace(self.site, obstacles=(*lasting, *(area.shape for area in areas)))
        return replace(self, site=site, closed=tuple(area.name for area in areas))

    def namespace_of(self, rover: Rover) -> str:
        """The rover's ROS namespace, below the mission's own. It is empty for a lone rover."""
        return rover.slug if self.is_fleet else ""


@dataclass(frozen=True, eq=False)
class ScenarioChange:
    """The mission's scenario from `time_s` on, after an edit or when an area closes or opens.

    Sensors keep their rows, and new ones come last. The rovers, their interfaces and the datum
    stay as they were.
    """

    time_s: float
    scenario: Scenario

"""A rover's motion limits, energy use, charger and battery."""

import cmath
import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import overload

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.model.site import Point, Pose
from ehwsn_ros.model.validation import number

_MOST_RINGS = 4
GRAVITY_MPS2 = 9.81
DRIVE_EFFICIENCY = 0.7  # assumed, from the battery to the wheels
_ROLLING_RESISTANCE = 0.1  # assumed, as a share of the weight; see `Vehicle.full_drive_j_per_m`


@dataclass(frozen=True)
class Vehicle:
    """How a differential-drive rover moves, and the energy that it uses.

    An infinite acceleration or turn rate means that the change takes no time. The drive has
    the power that it needs at full speed on the flat, so it slows on a climb. A descent is driven
    as the flat is, and gains nothing.
    """

    speed_mps: float
    accel_mps2: float = math.inf
    turn_rate_radps: float = math.inf
    settle_s: float = 0.0  # lost each time it comes to rest
    idle_w: float = 0.0
    drive_j_per_m: float = 0.0
    charger_w: float = 0.0  # drawn from the rover while it charges a sensor
    mass_kg: float = 0.0  # 0 climbs at no cost

    def __post_init__(self) -> None:
        number("speed_mps", self.speed_mps, positive=True)
        for name in ("accel_mps2", "turn_rate_radps"):
            if getattr(self, name) != math.inf:
                number(name, getattr(self, name), positive=True)
        for name in ("settle_s", "idle_w", "drive_j_per_m", "charger_w", "mass_kg"):
            number(name, getattr(self, name))

    @property
    def climb_j_per_m(self) -> float:
        """The energy drawn for each metre of height gained."""
        return self.mass_kg * GRAVITY_MPS2 / DRIVE_EFFICIENCY

    @property
    def full_drive_j_per_m(self) -> float:
        """The drive's greatest power, divided by the full speed.

        It is `drive_j_per_m`, unless that is too little to roll this mass over a field. A rover
        whose driving is said to be free would otherwise have no power to climb with.
        """
        return max(self.drive_j_per_m, _ROLLING_RESISTANCE * self.climb_j_per_m)

    @property
    def climb_s_per_m(self) -> float:
        """The time that each metre of height gained adds to a drive, whatever the grade."""
        if not self.mass_kg:
            return 0.0
        return self.climb_j_per_m / (self.full_drive_j_per_m * self.speed_mps)

    def climb_speed_mps(self, grade: float) -> float:
        """Returns the top speed over the map on a `grade`, which is rise over horizontal run."""
        return self.speed_mps / (1 + self.speed_mps * self.climb_s_per_m * max(grade, 0.0))

    @overload
    def energy_j(
        self, time_s: float, distance_m: float = ..., charge_s: float = ..., climb_m: float = ...
    ) -> float: ...

    @overload
    def energy_j(
        self,
        time_s: Array,
        distance_m: Array | float = ...,
        charge_s: Array | float = ...,
        climb_m: Array | float = ...,
    ) -> Array: ...

    def energy_j(
        self,
        time_s: Array | float,
        distance_m: Array | float = 0.0,
        charge_s: Array | float = 0.0,
        climb_m: Array | float = 0.0,
    ) -> Array | float:
        """Returns the joules used in `time_s`, which includes `distance_m` and `charge_s`.

        `charge_s` is the time spent charging sensors. `climb_m` is the sum of the rises, with
        nothing taken off for descents. The arguments may be numbers or arrays.
        """
        flat_j = self.idle_w * time_s + self.drive_j_per_m * distance_m + self.charger_w * charge_s
        return flat_j + self.climb_j_per_m * climb_m


@dataclass(frozen=True)
class Charger:
    """A rover's charger for sensors, which works within `range_m`."""

    range_m: float
    power_w: float  # drawn from the rover
    efficiency: float
    search_m: float = 3.0  # how far from its listed place a sensor is looked for

    @property
    def delivered_w(self) -> float:
        """The power that reaches the sensor."""
        return self.power_w * self.efficiency


@dataclass(frozen=True)
class Dock:
    """The scenario's `rover.dock` section. The docked rover's centre is at its depot."""

    kind: str  # "none", "approach", "nav2" or "turtlebot4"
    yaw_rad: float  # the docked rover's heading
    approach_m: float  # how far before the dock it lines up
    id: str  # in Nav2's database of docks; empty sends the pose instead
    dock_action: str  # empty is the usual name for its kind
    undock_action: str


@dataclass(frozen=True)
class Rover:
    """One rover of a scenario: its hardware, its role and its depot."""

    name: str
    vehicle: Vehicle
    charger: Charger
    battery_j: float
    reserve: float  # share of the battery that no plan may use
    dock_w: float
    position_error_m: float  # how far from a chosen spot it may really end up
    radius_m: float
    role: str  # "charger", "sink" or "both"
    depot: Point
    interface: RoverInterface
    dock: Dock

    @property
    def slug(self) -> str:
        """The name, reduced to what a ROS namespace or frame id may contain."""
        name = re.sub(r"[^A-Za-z0-9]+", "_", self.name).strip("_")
        return name if name[:1].isalpha() else f"rover_{name}".rstrip("_")

    @property
    def charges(self) -> bool:
        """Whether its role includes charging sensors."""
        return self.role != "sink"

    @property
    def collects(self) -> bool:
        """Whether its role includes collecting readings."""
        return self.role != "charger"

    @property
    def reach_m(self) -> float:
        """How far from a sensor it may aim to park, and still be sure to charge it."""
        return max(self.charger.range_m - self.position_error_m, self.charger.range_m / 2)

    @cached_property
    def search_offsets(self) -> tuple[Point, ...]:
        """Where to look for a sensor that takes no charge, from its listed place. Zero is first.

        They are a hexagonal grid, nearest first, so that every point within `search_m` is in
        reach of one, although the rover parks half its reach short of each.
        """
        spacing_m = math.sqrt(3) * self.reach_m
        most_m = self.charger.search_m + 1.5 * self.reach_m if self.charger.search_m else 0.0
        steps = range(-_MOST_RINGS, _MOST_RINGS + 1)
        grid = (spacing_m * (a + b * cmath.rect(1, math.pi / 3)) for a in steps for b in steps)
        points = [(round(p.real, 3) + 0.0, round(p.imag, 3) + 0.0) for p in grid]
        points.sort(key=lambda p: (round(math.hypot(*p), 2), math.atan2(p[1], p[0])))
        return tuple(p for p in points if math.hypot(*p) <= min(most_m, _MOST_RINGS * spacing_m))

    @cached_property
    def docked_pose(self) -> Pose:
        """Its pose on the dock, where it starts. With no kind of dock, it faces east."""
        return Pose(*self.depot, 0.0 if self.dock.kind == "none" else self.dock.yaw_rad)

    @cached_property
    def home(self) -> Point:
        """Where its tours end: the depot, or the place before it where docking begins."""
        if self.dock.kind == "none":
            return self.depot
        return self.docked_pose.then(Pose(-self.dock.approach_m, 0.0)).point

    def gap_to_m(self, other: "Rover") -> float:
        """Returns the distance that the two rovers must keep between their centres."""
        return (
            self.radius_m
            + other.radius_m
            + max(0.5, self.position_error_m + other.position_error_m)
        )

    @property
    def reserve_j(self) -> float:
        """The energy that no plan may use."""
        return self.reserve * self.battery_j

    @property
    def dock_range_m(self) -> float:
        """How close to its depot the rover counts as docked."""
        return max(0.5, self.position_error_m)


class RoverBattery:
    """A rover's simulated battery, which starts full and totals what is drawn and refilled."""

    def __init__(self, rover: Rover) -> None:
        self._rover = rover
        self.level_j = rover.battery_j
        self.drawn_j = 0.0
        self.refilled_j = 0.0

    def advance(
        self,
        time_s: float,
        distance_m: float,
        *,
        charging: bool,
        docked: bool,
        climb_m: float = 0.0,
    ) -> None:
        """Advances by `time_s`, in which it drove `distance_m` and rose by `climb_m`.

        It refills if docked and not charging a sensor, and otherwise drains.
        """
        if docked and not charging:
            gained = min(self._rover.dock_w * time_s, self._rover.battery_j - self.level_j)
            self.level_j += gained
            self.refilled_j += gained
        else:
            wanted = self._rover.vehicle.energy_j(time_s, distance_m, time_s * charging, climb_m)
            drawn = min(wanted, self.level_j)
            self.level_j -= drawn
            self.drawn_j += drawn

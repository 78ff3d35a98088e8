"""What every tour problem shares: the ground, the rover and its budgets."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InfeasibleError
from ehwsn_ros.model.site import Point, Site
from ehwsn_ros.model.validation import number, points
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.roadmap import Roadmap, roadmap_of
from ehwsn_ros.navigation.travel_times import travel_times

MAX_PLACES = 2000
_NEVER_S = 1e30  # stands for an infinite time where it could be multiplied by zero


@dataclass(frozen=True)
class Trip:
    """From `start` to `depot`, within `budget_s` and `battery_j`."""

    site: Site
    vehicle: Vehicle
    start: Point
    depot: Point
    budget_s: float
    battery_j: float = math.inf
    start_s: float = 0.0  # since the mission began
    reserve_j: float = 0.0  # what the battery holds beyond `battery_j`

    def __post_init__(self) -> None:
        points("depot", [self.depot])
        points("start", [self.start])
        for name in ("budget_s", "start_s", "reserve_j"):
            number(name, getattr(self, name))
        if self.battery_j != math.inf:
            number("battery_j", self.battery_j)

    @property
    def roadmap(self) -> Roadmap:
        return roadmap_of(self.site)

    def travel_s(self, places: Array) -> Array:
        """Seconds from each row to each column: the places, then the start and the depot.

        A place that is NaN, blocked or cut off is infinitely far from the others.
        """
        ends = np.array([self.start, self.depot])
        for name, (x, y), free in zip(
            ("depot", "start"), ends[::-1], self.roadmap.is_free(ends[::-1]), strict=True
        ):
            if not free:
                raise InfeasibleError(
                    f"the {name} ({x:g}, {y:g}) is outside the boundary, or within "
                    f"{self.site.clearance_m:g} m of it or of an obstacle"
                )
        everything = np.vstack([places, ends])
        usable = np.isfinite(everything).all(axis=1)
        usable[usable] = self.roadmap.is_free(everything[usable])
        times = np.full((len(everything),) * 2, np.inf)
        table = travel_times(self.site, self.vehicle)
        times[np.ix_(usable, usable)] = table.between(everything[usable])
        return times

    def budget(self) -> "Budget":
        """The time and the energy together, as they are before the first stop."""
        return Budget.on(self.site, self.vehicle, self.budget_s, self.battery_j)


@dataclass(frozen=True)
class Budget:
    """The time and energy that a tour has left. Its methods take numbers or arrays."""

    vehicle: Vehicle
    time_s: float
    energy_j: float

    @classmethod
    def on(cls, site: Site, vehicle: Vehicle, time_s: float, energy_j: float) -> "Budget":
        """A budget whose every second of travel pays for a climb too, if the site has slopes."""
        if site.terrain is not None:
            vehicle = replace(vehicle, drive_j_per_m=vehicle.full_drive_j_per_m)
        return cls(vehicle, time_s, energy_j)

    def cost_j(self, travel_s: Any, dwell_s: Any, charging: bool) -> Any:
        """The energy of this much driving and this much dwelling."""
        # Planners know only times, so they count every second of travel at full speed. A climb
        # is slower and draws the same power.
        travel_s = np.minimum(travel_s, _NEVER_S)
        distance_m = travel_s * self.vehicle.speed_mps
        return self.vehicle.energy_j(travel_s + dwell_s, distance_m, dwell_s * charging)

    def covers(self, travel_s: Any, dwell_s: Any, *, charging: bool = False) -> Any:
        """Whether there is time and energy for this much driving and this much dwelling."""
        in_time = travel_s + dwell_s <= self.time_s
        return in_time & (self.cost_j(travel_s, dwell_s, charging) <= self.energy_j)

    def longest_dwell_s(self, travel_s: Any, *, charging: bool = False) -> Any:
        """The longest stay that fits beside this much driving. Negative if the driving does not."""
        spare_j = self.energy_j - self.cost_j(travel_s, 0.0, charging)
        power_w = self.cost_j(0.0, 1.0, charging)
        by_energy = spare_j / power_w if power_w else np.where(spare_j >= 0, np.inf, -1.0)
        return np.minimum(self.time_s - travel_s, by_energy)

    def shares_per_s(self) -> tuple[float, float]:
        """What a second of driving, and one of charging, takes of the time or the energy."""
        costs_j = (self.cost_j(1.0, 0.0, False), self.cost_j(0.0, 1.0, True))
        shares = np.maximum(
            np.divide(costs_j, max(self.energy_j, 1e-9)), 1 / max(self.time_s, 1e-9)
        )
        return float(shares[0]), float(shares[1])

    def after(self, travel_s: float, dwell_s: float, *, charging: bool = False) -> "Budget":
        """What is left after this much driving and this much dwelling."""
        return replace(
            self,
            time_s=self.time_s - travel_s - dwell_s,
            energy_j=self.energy_j - self.cost_j(travel_s, dwell_s, charging),
        )

"""Whether the rest of a tour still fits the battery and the deadline."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

from ehwsn_ros.mission.control.background_search import BackgroundSearch
from ehwsn_ros.mission.control.leg_planner import LegEstimate, LegPlanner, NoWay, StopEstimate
from ehwsn_ros.mission.control.state_estimate import StateEstimate

_LEAST_RESERVE = 0.05  # of the battery, for the error in a learned drain or speed


class TourBudget:
    """What the current stop and the way home are expected to take.

    Legs come timed and priced by the scenario. The learned drain and speed are applied afresh at
    each check, since they can change in the middle of a leg.
    """

    def __init__(self, estimate: StateEstimate, worker: Executor | None) -> None:
        self._estimate = estimate
        self.home_search = BackgroundSearch[LegEstimate | NoWay](worker)
        self.ready_s = 0.0  # when it expects to be done with the current stop
        self.ready_j = 0.0  # and its battery then
        self._cost: StopEstimate | None = None

    def time_s(self, way: LegEstimate) -> float:
        """How long a leg will really take."""
        full_speed_s = way.leg.length_m / self._estimate.rover.vehicle.speed_mps
        return way.time_s + full_speed_s * (1 / self._estimate.speed.factor - 1)

    def expect_stop(self, cost: StopEstimate) -> None:
        self._cost = cost
        self.ready_j = self._estimate.battery_j - self._stop_j(cost)

    def expect_home(self, home: LegEstimate) -> None:
        self.ready_j = self._estimate.battery_j - self._leg_j(home)

    @property
    def fits_battery(self) -> bool:
        """Whether it holds enough for the whole of the current stop, home, and the reserve."""
        cost = self._cost
        needed_j = self._stop_j(cost) + self._leg_j(cost.home) if cost else 0.0
        return self._estimate.battery_j >= needed_j + self._reserve_j

    def late_s(self, now_s: float, cost: StopEstimate, deadline_s: float) -> float:
        """How long after the deadline it would be home from this stop."""
        home_s = now_s + self.time_s(cost.there) + cost.work_s + self.time_s(cost.home)
        return home_s - (deadline_s - self._estimate.scenario.give_way_s)

    def runs_low(self, planner: Callable[[], LegPlanner]) -> bool:
        """Whether the way home from here has begun to eat into the reserve."""
        if self.fits_battery:
            return False
        home = self.home_search.poll(lambda: partial(planner().to_depot, now=False))
        if not isinstance(home, LegEstimate):
            return False
        return self._estimate.battery_j - self._leg_j(home) < 0.9 * self._reserve_j

    @property
    def _reserve_j(self) -> float:
        estimate = self._estimate
        differs = (estimate.battery.drain.driving, estimate.speed.factor) != (1, 1)
        return max(estimate.rover.reserve_j, _LEAST_RESERVE * estimate.rover.battery_j * differs)

    def _stop_j(self, cost: StopEstimate) -> float:
        drain = self._estimate.battery.drain
        factor = drain.driving / self._estimate.speed.factor if cost.stop.road else drain.parked
        return self._leg_j(cost.there) + factor * cost.work_j

    def _leg_j(self, way: LegEstimate) -> float:
        estimate = self._estimate
        slower_j = estimate.rover.vehicle.idle_w * (self.time_s(way) - way.time_s)
        return estimate.battery.drain.driving * (way.energy_j + slower_j)

"""Whether the rest of a tour still fits the battery and the deadline."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

from ehwsn_ros.mission.control.background_search import BackgroundSearch
from ehwsn_ros.mission.control.leg_planner import LegEstimate, LegPlanner, NoWay, StopEstimate
from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.model.scenario import Scenario


class TourBudget:
    """What the current stop and the way home are expected to take."""

    def __init__(
        self, scenario: Scenario, estimate: StateEstimate, worker: Executor | None
    ) -> None:
        self._reserve_j = scenario.rover.reserve_j
        self._give_way_s = scenario.give_way_s
        self._estimate = estimate
        self.home_search = BackgroundSearch[LegEstimate | NoWay](worker)
        self.ready_s = 0.0  # when it expects to be done with the current stop
        self.ready_j = 0.0  # and its battery then
        self._needed_j = 0.0  # for the current stop, the way home and the reserve

    def expect_stop(self, cost: StopEstimate) -> None:
        _, there, _, work_j, home = cost
        self.ready_j = self._estimate.battery_j - there.energy_j - work_j
        self._needed_j = there.energy_j + work_j + home.energy_j + self._reserve_j

    def expect_home(self, home: LegEstimate) -> None:
        self.ready_j = self._estimate.battery_j - home.energy_j

    @property
    def fits_battery(self) -> bool:
        return self._estimate.battery_j >= self._needed_j

    def fits_deadline(self, now_s: float, cost: StopEstimate, deadline_s: float) -> bool:
        _, there, work_s, _, home = cost
        return now_s + there.time_s + work_s + home.time_s <= deadline_s - self._give_way_s

    def runs_low(self, planner: Callable[[], LegPlanner]) -> bool:
        """Whether the way home from here has begun to eat into the reserve."""
        if self.fits_battery:
            return False
        home = self.home_search.poll(lambda: partial(planner().to_depot, now=False))
        if not isinstance(home, LegEstimate):
            return False
        return self._estimate.battery_j - home.energy_j < 0.9 * self._reserve_j

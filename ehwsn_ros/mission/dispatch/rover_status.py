"""One rover, as the dispatcher knows it."""

import math
from dataclasses import replace

import numpy as np

from ehwsn_ros.mission.dispatch.progress import MissionProgress
from ehwsn_ros.mission.dispatch.reachability import Reachability
from ehwsn_ros.mission.dispatch.tour_planning import TourRequest
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import Phase, RoverState, SensorStates, TourRecord
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import as_point
from ehwsn_ros.navigation.roadmap import roadmap_of


class RoverStatus:
    def __init__(self, index: int, scenario: Scenario, reachability: Reachability) -> None:
        self.index = index
        self.scenario = scenario
        self.reachability = reachability
        self.name = scenario.rover.name
        self.state: RoverState | None = None
        self.tour: TourRecord | None = None
        self.last_tour_id = 0
        self.not_before_s = 0.0
        self.heard_s = 0.0
        self.free_s = 0.0  # free: last heard with no hold
        self.lost = False
        self.carrying = False
        self.passed_last = False
        self.called_home = False
        self.took_up = False  # its controller has been heard on the tour
        self.has_news = False  # since it was last considered for a plan
        self.visited = np.zeros(len(scenario.sensors), dtype=bool)  # on this tour, for a charge

    def hear(self, state: RoverState, now_s: float) -> None:
        """After a restart of ours, its earlier reports come again."""
        if self.tour is not None and self.took_up and not is_due(self.tour.start_s, state.time_s):
            return
        self.state = state
        self.heard_s = now_s
        self.took_up |= self.tour is not None and state.tour_id == self.tour.tour_id
        self.free_s = self.free_s if state.hold else now_s
        if state.stop is not None and state.stop.sensor_id in self.scenario.sensors.rows:
            self.visited[self.scenario.sensors.rows[state.stop.sensor_id]] = True

    def carry_on(self, progress: MissionProgress) -> None:
        self.carrying = self.name in progress.carrying
        if last := progress.last_tours.get(self.name):
            self.last_tour_id = last.tour_id
            self.tour, self.took_up = (last, True) if last.end_s is None else (None, False)

    @property
    def can_revise(self) -> bool:
        state = self.state
        return bool(
            self.tour
            and state
            and state.tour_id == self.tour.tour_id
            and state.stop
            and not (state.stop.committed or state.hold)
        )

    def is_idle(self, now_s: float) -> bool:
        state = self.state
        if state is None or self.tour or self.lost:
            return False
        return state.phase == Phase.IDLE and not state.hold and is_due(self.not_before_s, now_s)

    @property
    def is_charged(self) -> bool:
        """Enough for a whole tour, or most of what it can hold."""
        assert self.state is not None
        rover = self.scenario.rover
        budget_s = self.reachability.budget_s
        full_tour_j = rover.vehicle.energy_j(budget_s, budget_s * rover.vehicle.speed_mps)
        wanted_j = min(full_tour_j, 0.75 * (rover.battery_j - rover.reserve_j)) * (rover.dock_w > 0)
        return self.state.battery_j - rover.reserve_j >= wanted_j

    def new_tour(self, now_s: float, end_s: float = math.inf) -> TourRecord:
        assert self.state is not None
        self.visited[:] = False
        tour_id = max(self.last_tour_id, self.state.tour_id) + 1
        return TourRecord(tour_id, self.name, now_s, min(now_s + self.reachability.budget_s, end_s))

    def request(
        self, states: SensorStates, tour: TourRecord, charge: Array, collect: Array
    ) -> TourRequest:
        """For the rest of `tour`, from where the rover will next be free."""
        assert self.state is not None
        scenario = self.scenario
        state = self.state
        current = self.state.stop
        start = current.position if current else scenario.depot
        if current is not None:
            current = replace(current, dwell_s=min(current.dwell_s, state.ready_s - state.time_s))
        elif not state.at_depot:
            here = np.array([state.pose.point])
            start = as_point(roadmap_of(scenario.site).nearest_free(here, scenario.depot)[0])
        return TourRequest(
            states,
            to_charge=charge & ~self.visited,
            to_collect=collect,
            start=start,
            budget_s=scenario.plannable_s(tour.deadline_s - tour.start_s),
            used_s=max(state.ready_s - tour.start_s, 0.0),
            battery_j=state.ready_battery_j - scenario.rover.reserve_j,
            current=current,
        )

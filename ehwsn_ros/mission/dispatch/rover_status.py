"""One rover, as the dispatcher knows it."""

import math
from dataclasses import replace

import numpy as np

from ehwsn_ros.mission.dispatch.progress import MissionProgress
from ehwsn_ros.mission.dispatch.reachability import Reachability
from ehwsn_ros.mission.dispatch.states import ROVER_TRANSITIONS, Availability, RoverTrigger
from ehwsn_ros.mission.dispatch.tour_planning import TourRequest
from ehwsn_ros.mission.state_machine import StateMachine
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import Phase, RoverState, SensorStates, TourRecord
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import as_point
from ehwsn_ros.model.vehicle import Rover
from ehwsn_ros.navigation.roadmap import roadmap_of
from ehwsn_ros.planning.trip import Budget

_AS_FULL_AS_IT_GETS_S = 1800.0  # with no rise on the dock
_WORTH_RELEARNING = 0.08


class RoverStatus:
    """Its latest report, its tour, and whether it can be given another."""

    def __init__(self, index: int, scenario: Scenario, reachability: Reachability) -> None:
        """`scenario` is the view of this rover, and `index` its place in the fleet."""
        self.index = index
        self.scenario = scenario
        self.reachability = reachability
        self.name = scenario.rover.name
        self.availability = StateMachine(ROVER_TRANSITIONS, Availability.FREE)
        self.state: RoverState | None = None
        self.tour: TourRecord | None = None
        self.last_tour_id = 0
        self.not_before_s = 0.0  # the earliest time for its next tour
        self.heard_s = 0.0
        self.unheld_s = 0.0  # when it was last heard with no hold
        self.stalled = False  # held for so long that it has been reported
        self.carrying = False  # readings that have yet to reach the depot
        self.passed_last = False  # its last tour was a drive-by pass
        self.called_home = False
        self.has_news = False  # since it was last considered for a plan
        self.visited = np.zeros(len(scenario.sensors), dtype=bool)  # on this tour, for a charge
        self.worked = np.zeros_like(self.visited)  # those of them at which it has parked
        self.shut_out = np.zeros_like(self.visited)  # those of them that it could not get to
        self.interrupted = False  # the scenario has changed during this tour
        self.failed_tours = 0  # in a row
        self.failure = ""  # why the latest of them failed
        self.obstacle = ""  # what keeps it from work that is due: "battery" or "no_plan"
        self._far_trip_j = 0.0  # that its farthest task takes, above the reserve
        self._rising_s = 0.0  # when it was last heard away from its depot, or with more charge
        self._highest_j = 0.0  # since then
        self.factors = (1.0, 1.0)  # the drain and the speed that its tours are planned by

    def change(self, scenario: Scenario, reachability: Reachability) -> None:
        """Goes on under a new view of the scenario, which may have more sensors."""
        more = (0, len(scenario.sensors) - len(self.visited))
        self.scenario = scenario
        self.reachability = reachability
        self.visited = np.pad(self.visited, more)
        self.worked = np.pad(self.worked, more)
        self.shut_out = np.pad(self.shut_out, more)
        self.has_news = True

    def relearn(self) -> bool:
        """Takes up the drain and the speed that it reports, if they have moved enough to matter."""
        if self.state is None:
            return False
        reported = (self.state.drain_factor, min(self.state.speed_factor, 1.0))
        moved = any(
            abs(math.log(new / old)) > _WORTH_RELEARNING
            for new, old in zip(reported, self.factors, strict=True)
        )
        if moved:
            self.factors = reported
        return moved

    def as_learnt(self, rover: Rover) -> Rover:
        """The scenario's rover, with the drain and the speed that it has shown."""
        if self.factors == (1.0, 1.0):
            return rover
        drain, speed = self.factors
        listed = rover.vehicle
        drawn = ("idle_w", "drive_j_per_m", "charger_w", "mass_kg")
        scaled = {name: drain * getattr(listed, name) for name in drawn}
        return replace(rover, vehicle=replace(listed, speed_mps=speed * listed.speed_mps, **scaled))

    @property
    def lost(self) -> bool:
        return self.availability.state == Availability.LOST

    @property
    def on_tour(self) -> bool:
        """Whether its controller has been heard on the tour that it was sent."""
        return self.availability.state == Availability.ON_TOUR

    def hear(self, state: RoverState, now_s: float) -> None:
        """Ignores reports from before its tour, which come again after a restart of ours."""
        if self.tour and self.on_tour and not is_due(self.tour.start_s, state.time_s):
            return
        self.state = state
        self.heard_s = now_s
        if state.battery_j > self._highest_j or not state.at_depot:
            self._highest_j = state.battery_j
            self._rising_s = now_s
        if self.tour and not self.on_tour and state.tour_id == self.tour.tour_id:
            self.availability.fire(RoverTrigger.TAKE_UP)
        if not state.hold:
            self.unheld_s = now_s
        if state.stop is not None and state.stop.sensor_id in self.scenario.sensors.rows:
            row = self.scenario.sensors.rows[state.stop.sensor_id]
            self.visited[row] = True
            self.worked[row] |= state.phase == Phase.WORKING
        for sensor_id in state.shut_out if self.tour and state.tour_id == self.tour.tour_id else ():
            if sensor_id in self.scenario.sensors.rows:
                self.visited[self.scenario.sensors.rows[sensor_id]] = True
                self.shut_out[self.scenario.sensors.rows[sensor_id]] = True

    def carry_on(self, progress: MissionProgress) -> None:
        """Takes up its part of a run's record, after a restart."""
        self.carrying = self.name in progress.carrying
        if last := progress.last_tours.get(self.name):
            self.last_tour_id = last.tour_id
            if last.end_s is None:
                self.tour = last
                self.availability.fire(RoverTrigger.SEND_TOUR)
                self.availability.fire(RoverTrigger.TAKE_UP)

    @property
    def can_revise(self) -> bool:
        """Whether the stops after its current one may be planned again."""
        state = self.state
        return bool(
            self.tour
            and state
            and state.tour_id == self.tour.tour_id
            and state.stop
            and not (state.stop.committed or state.hold)
        )

    def is_idle(self, now_s: float) -> bool:
        """Whether it could set out now."""
        state = self.state
        if state is None or self.availability.state != Availability.FREE:
            return False
        return state.phase == Phase.IDLE and not state.hold and is_due(self.not_before_s, now_s)

    @property
    def wanted_j(self) -> float:
        """The battery that it sets out with: enough for a whole tour, or most of what it holds.

        It waits for more if a far task needs that, for as long as the battery goes on rising.
        """
        rover = self.scenario.rover
        budget_s = self.reachability.budget_s
        full_tour_j = rover.vehicle.energy_j(budget_s, budget_s * rover.vehicle.speed_mps)
        usable_j = min(full_tour_j, 0.75 * (rover.battery_j - rover.reserve_j))
        if self.heard_s < self._rising_s + _AS_FULL_AS_IT_GETS_S:
            usable_j = max(usable_j, self._far_trip_j)
        return min(rover.reserve_j + usable_j * (rover.dock_w > 0), rover.battery_j)

    def note_due(self, to_charge: Array, to_collect: Array) -> None:
        """Prices the farthest of these tasks, each on a tour of its own."""
        scenario = self.scenario
        reachability = self.reachability
        capacity_j = scenario.sensors.capacity_j * to_charge
        charge_s = (
            capacity_j / scenario.sensors.store_efficiency / scenario.rover.charger.delivered_w
        )
        vehicle = Budget.on(scenario.site, reachability.vehicle, 0.0, 0.0).vehicle
        trips_s = np.maximum(
            np.where(to_charge, reachability.charge_trip_s, 0.0),
            np.where(to_collect, reachability.data_trip_s, 0.0),
        )
        possible = np.isfinite(trips_s)
        trips_s = trips_s[possible]
        charge_s = np.minimum(charge_s[possible], np.maximum(reachability.budget_s - trips_s, 0))
        trips_j = vehicle.energy_j(trips_s + charge_s, trips_s * vehicle.speed_mps, charge_s)
        self._far_trip_j = float(np.max(trips_j * (trips_s > 0), initial=0.0))

    @property
    def is_home(self) -> bool:
        return bool(self.state and self.state.at_depot and not self.tour)

    def new_tour(self, now_s: float, end_s: float = math.inf) -> TourRecord:
        """The record of a tour that would begin now, and be over by `end_s`."""
        assert self.state is not None
        self.visited[:] = False
        self.worked[:] = False
        self.shut_out[:] = False
        tour_id = max(self.last_tour_id, self.state.tour_id) + 1
        return TourRecord(tour_id, self.name, now_s, min(now_s + self.reachability.budget_s, end_s))

    def tour_request(
        self, states: SensorStates, tour: TourRecord, charge: Array, collect: Array
    ) -> TourRequest:
        """For the rest of `tour`, from where the rover will next be free."""
        assert self.state is not None
        scenario = self.scenario
        state = self.state
        current = state.stop
        start = current.position if current else scenario.depot
        if current is not None:
            current = replace(current, dwell_s=min(current.dwell_s, state.ready_s - state.time_s))
        elif not state.at_depot:
            here = np.array([state.pose.point])
            start = as_point(roadmap_of(scenario.site).nearest_free(here, scenario.depot)[0])
        return TourRequest(
            states,
            # A sensor that it holds may since have been cut off.
            to_charge=charge & ~self.visited & np.isfinite(self.reachability.charge_trip_s),
            to_collect=collect,
            start=start,
            budget_s=scenario.plannable_s(tour.deadline_s - tour.start_s),
            used_s=max(state.ready_s - tour.start_s, 0.0),
            battery_j=state.ready_battery_j - scenario.rover.reserve_j,
            current=current,
        )

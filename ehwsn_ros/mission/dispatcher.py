"""Decides when a rover sets out, what for, and when its tour should change."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ehwsn_ros.mission.needs import Needs
from ehwsn_ros.mission.survey import survey
from ehwsn_ros.mission.tours import Answer, Brief, PlanFailure, Planning, plan_tour, stops_of
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import (
    ChargeReport,
    ChargingRequest,
    Delivery,
    Event,
    MissionState,
    MissionStatus,
    Order,
    Phase,
    Readings,
    RoverState,
    SensorStates,
    Tour,
    TourRecord,
)
from ehwsn_ros.model.roadmap import roadmap_of
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import as_point
from ehwsn_ros.planning.plan import Plan

_RETRY_S = 300.0  # after a plan with nothing in it
_UNANSWERED_S = 15.0
_HELD_TOO_LONG_S = 45.0
_ORDERED = {
    Order.PAUSE: MissionState.PAUSED,
    Order.RESUME: MissionState.RUNNING,
    Order.RETURN_HOME: MissionState.RECALLED,
}


class Dispatcher:
    """Sees only what the gateway and the controller report.

    If a step ends with a planning problem, its `Plan` or `PlanFailure` is owed in a later step.
    """

    listens = (Order, SensorStates, ChargingRequest, ChargeReport, Readings, RoverState)

    def __init__(self, scenario: Scenario, heartbeat_s: float = math.inf) -> None:
        self._scenario, self._heartbeat_s = scenario, heartbeat_s
        self._survey = survey(scenario)
        self._needs = Needs(scenario, self._survey)
        self.state, self.detail = MissionState.WAITING, ""
        self._first_state = MissionState.RUNNING
        self.wake_s = 0.0
        self._now_s = self._start_s = self._not_before_s = self._free_s = 0.0
        self._states: SensorStates | None = None
        self._rover: RoverState | None = None
        self._field_news = self._new_request = self._carrying = False
        self._tours = self._charges = self._collected_bytes = 0

        self._tour: TourRecord | None = None
        self._planning: tuple[Planning, TourRecord] | None = None
        self._visited = np.zeros(len(scenario.sensors), dtype=bool)  # on this tour, for a charge
        self._awaited = self._visited.copy()  # their data is in the plan, and none has come
        self._announced: tuple[Any, ...] = ()
        self._out: list[Any] = []

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]:
        self._now_s, problem = now_s, None
        for message in inbox:
            if isinstance(message, Plan | PlanFailure):
                problem = self._go_on_planning(message)
            else:
                self._hear(message)
        if self.state not in (MissionState.WAITING, MissionState.FINISHED):
            self._watch_tour()
            problem = problem or self._decide()
        self._announce()
        out, self._out = self._out, []
        return out if problem is None else [*out, problem]

    def _hear(self, message: Any) -> None:
        rows = self._scenario.sensors.rows
        if isinstance(message, SensorStates):
            self._states, self._field_news = message, True
        elif isinstance(message, RoverState):
            self._rover = message
            self._free_s = self._free_s if message.hold else self._now_s
            if message.stop is not None and message.stop.sensor_id in rows:
                self._visited[rows[message.stop.sensor_id]] = True
        elif isinstance(message, Readings):
            self._carrying = True
            self._collected_bytes += message.size_bytes
            if message.sensor_id in rows:
                self._awaited[rows[message.sensor_id]] = False
                self._needs.data_backoff.succeed(rows[message.sensor_id])
        elif isinstance(message, Order):
            self._obey(message)
        else:
            self._needs.hear(message)
            self._charges += isinstance(message, ChargeReport)
            self._new_request |= isinstance(message, ChargingRequest)

    def _obey(self, order: Order) -> None:
        if order == Order.START and self.state == MissionState.WAITING:
            self.state, self.detail = self._first_state, ""
            self._start_s = self._not_before_s = self._now_s
            self._announce()
            for sensor, why in self._survey.unreachable.items():
                self._note("unreachable", f"{sensor} {why}")
        elif order in _ORDERED and self.state == MissionState.WAITING:
            self._first_state = _ORDERED[order]
        elif order in _ORDERED and self.state in _ORDERED.values():
            self.state, self._field_news, self._not_before_s = _ORDERED[order], True, self._now_s
            self._note(order.value, f"the operator called {order.value}")

    def _watch_tour(self) -> None:
        rover, tour = self._rover, self._tour
        if rover is None:
            return
        if tour is not None and rover.tour_id != tour.tour_id:
            if self._now_s > tour.start_s + _UNANSWERED_S:
                self._note("no_answer", f"the controller did not take up tour {tour.tour_id}")
                self._close_tour(tour, self._now_s)
        elif tour is not None and rover.phase == Phase.IDLE:
            self._close_tour(tour, rover.time_s)
        if self._carrying and rover.phase == Phase.IDLE and rover.at_depot:
            self._out.append(Delivery(self._now_s, rover.rover))
            self._carrying = False

    def _close_tour(self, tour: TourRecord, end_s: float) -> None:
        self._out.append(replace(tour, end_s=end_s))
        self._tour = None
        self._not_before_s = end_s + self._scenario.tours.rest_s
        if self.state == MissionState.RUNNING:
            needs = self._needs
            uncharged = self._visited & needs.asking & (needs.charged_s < tour.start_s)
            for row in np.flatnonzero(uncharged).tolist():
                self._note("no_charge", f"{self._scenario.sensors.ids[row]} reported no charge")
            needs.charge_backoff.fail(uncharged, end_s)
            needs.data_backoff.fail(self._awaited, end_s)

    def _decide(self) -> Any:
        """The first problem of a new plan, if one is called for."""
        states, rover = self._states, self._rover
        if states is None or rover is None or self._planning is not None:
            return None
        end_s = self._start_s + self._scenario.duration_s
        if is_due(end_s, states.time_s):
            self._wind_up(states)
        elif self._tour is not None:
            if self._should_revise(rover, self._tour):
                return self._plan(states, rover, self._tour)
        elif self._field_news and not rover.hold:
            self._field_news = False
            if self._should_set_out(states, rover):
                deadline_s = min(self._now_s + self._survey.budget_s, end_s)
                tour_id = max(self._tours, rover.tour_id) + 1
                self._visited[:] = False
                return self._plan(
                    states, rover, TourRecord(tour_id, rover.rover, self._now_s, deadline_s)
                )
        return None

    def _wind_up(self, states: SensorStates) -> None:
        """The mission ends on a report of the field, once all that it counts has arrived.

        A rover that is still out is called home, and given one more tour's time to get there
        unless it cannot move.
        """
        overtime_s = states.time_s - self._start_s - self._scenario.duration_s
        stuck = self.state == MissionState.PAUSED or self._now_s > self._free_s + _HELD_TOO_LONG_S
        if self._tour and not stuck and overtime_s < self._survey.budget_s:
            self.state, self._field_news = MissionState.RECALLED, False
        elif self._field_news and (
            self._collected_bytes >= states.uploaded_bytes.sum() or overtime_s > 0
        ):
            self.state = MissionState.FINISHED

    def _should_revise(self, rover: RoverState, tour: TourRecord) -> bool:
        return (
            self._new_request
            and self.state == MissionState.RUNNING
            and rover.tour_id == tour.tour_id
            and rover.stop is not None
            and not (rover.stop.committed or rover.hold)
        )

    def _should_set_out(self, states: SensorStates, rover: RoverState) -> bool:
        if rover.phase != Phase.IDLE or rover.hold or not is_due(self._not_before_s, self._now_s):
            return False
        if self.state != MissionState.RUNNING or not rover.at_depot:
            return self.state != MissionState.PAUSED and not rover.at_depot
        if not (
            self._needs.charge(self._now_s).any() or self._needs.data(states, self._eager).any()
        ):
            return False
        spec, budget_s = self._scenario.rover, self._survey.budget_s
        full_tour_j = spec.vehicle.energy_j(budget_s, budget_s * spec.vehicle.speed_mps)
        wanted_j = min(full_tour_j, 0.75 * (spec.battery_j - spec.reserve_j)) * (spec.dock_w > 0)
        return rover.battery_j - spec.reserve_j >= wanted_j

    @property
    def _eager(self) -> float:
        """The first tour sets out for any data at all."""
        return 1.0 if self._tours else 0.0

    def _plan(self, states: SensorStates, rover: RoverState, tour: TourRecord) -> Any:
        scenario, running = self._scenario, self.state == MissionState.RUNNING
        start = rover.stop.position if rover.stop else scenario.depot
        if rover.stop is None and not rover.at_depot:
            here = np.array([rover.pose.point])
            start = as_point(roadmap_of(scenario.site).nearest_free(here, scenario.depot)[0])
        current = rover.stop
        if current is not None:
            current = replace(current, dwell_s=min(current.dwell_s, rover.ready_s - rover.time_s))
        to_collect = self._needs.data(states, self._eager / 2)
        if self._tour is not None:
            to_collect |= self._awaited & (states.stored_bytes > 0)
        brief = Brief(
            states,
            to_charge=self._needs.charge(self._now_s) & ~self._visited & running,
            to_collect=to_collect & running,
            start=start,
            budget_s=(tour.deadline_s - tour.start_s) * (1 - scenario.tours.margin),
            used_s=max(rover.ready_s - tour.start_s, 0.0),
            battery_j=rover.ready_battery_j - scenario.rover.reserve_j,
            current=current,
        )
        self._planning, self._new_request = (plan_tour(scenario, self._survey, brief), tour), False
        return self._go_on_planning(None)

    def _go_on_planning(self, answer: Any) -> Any:
        assert self._planning is not None
        planning, tour = self._planning
        try:
            return planning.send(answer)
        except StopIteration as finished:
            self._planning = None
            self._adopt(finished.value, tour)
            return None

    def _adopt(self, answer: Answer, tour: TourRecord) -> None:
        assert self._rover is not None
        if isinstance(answer, PlanFailure) and not answer.infeasible:
            self._note("plan_failed", f"planning failed: {answer.message}")
        plan = answer if isinstance(answer, Plan) else Plan((), (), 0.0, 0.0, 0.0)
        if tour.tour_id <= self._tours:
            if self._tour is None or isinstance(answer, PlanFailure):
                return  # the tour has ended meanwhile, or keeps the plan that it has
            tour = replace(tour, revisions=tour.revisions + 1)
        elif plan.stops or not self._rover.at_depot:
            self._tours, tour = tour.tour_id, replace(tour, start_s=self._now_s)
        else:
            self._not_before_s = self._now_s + _RETRY_S
            return
        self._tour = tour
        self._awaited = np.zeros_like(self._awaited)
        if plan.collected_bytes:
            self._awaited = np.array(plan.collected_bytes) > 0
        self._out += [tour, Tour(tour.tour_id, stops_of(self._scenario, plan), tour.deadline_s)]

    def _note(self, kind: str, text: str) -> None:
        self._out.append(Event(self._now_s, kind, text))

    def _announce(self) -> None:
        news = (self.state, self.detail)
        if news != self._announced or is_due(self.wake_s, self._now_s):
            self._announced = news
            self.wake_s = math.inf
            if self._heartbeat_s != math.inf:
                self.wake_s = next_multiple(self._now_s, self._heartbeat_s)
            self._out.append(
                MissionStatus(
                    self._now_s,
                    self._start_s,
                    self.state,
                    self.detail,
                    self._scenario.duration_s,
                    self._tours,
                    self._charges,
                    int(self._needs.asking.sum()),
                    self._collected_bytes,
                )
            )

"""Decides when each rover sets out, what for, and when its tour should change."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ehwsn_ros.mission.dispatch.demand import DemandTracker
from ehwsn_ros.mission.dispatch.partition import NOBODY
from ehwsn_ros.mission.dispatch.progress import MissionProgress
from ehwsn_ros.mission.dispatch.reachability import fleet_reachability
from ehwsn_ros.mission.dispatch.rover_status import RoverStatus
from ehwsn_ros.mission.dispatch.task_allocation import Demand, TaskAllocation
from ehwsn_ros.mission.dispatch.tour_planning import NO_PLAN, Planned, Planning, plan_tour, stops_of
from ehwsn_ros.mission.solver_request import SolverFailure, SolverResponse
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import MissionState, OperatorCommand, Phase
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.planning.plan import Plan

LOST_AFTER_S = 10.0  # of silence, from a controller that reports every second
_RETRY_S = 300.0  # after a plan with nothing in it
_REVIEW_EVERY_S = 30.0
_LATE_DATA_S = 120.0  # past the end, for readings that the gateway has counted
_UNANSWERED_S = 15.0
_HELD_TOO_LONG_S = 45.0
_ORDERED = {
    OperatorCommand.PAUSE: MissionState.PAUSED,
    OperatorCommand.RESUME: MissionState.RUNNING,
    OperatorCommand.RETURN_HOME: MissionState.RECALLED,
}


class Dispatcher:
    """Sees only what the gateway and the controllers report.

    If a step ends with a `Question`, its `SolverResponse` is owed in a later step.
    """

    listens = (
        OperatorCommand,
        m.SensorStates,
        m.ChargingRequest,
        m.ChargeReport,
        m.Readings,
        m.RoverState,
    )

    def __init__(
        self, scenario: Scenario, heartbeat_s: float = math.inf, lost_after_s: float = math.inf
    ) -> None:
        self._scenario = scenario
        self._heartbeat_s = heartbeat_s
        self._lost_after_s = lost_after_s
        reachabilities, self._unreachable = fleet_reachability(scenario)
        self._rovers = {
            rover.name: RoverStatus(index, scenario.for_rover(rover), reachabilities[index])
            for index, rover in enumerate(scenario.rovers)
        }
        self._tour_s = max(reachability.budget_s for reachability in reachabilities)
        self._demand = DemandTracker(scenario, self._tour_s)
        self._tasks = TaskAllocation(scenario, reachabilities)

        self.state = MissionState.WAITING
        self.detail = ""
        self._first_state = MissionState.RUNNING
        self._resumed = False
        self.wake_s = 0.0
        self._now_s = 0.0
        self._start_s = 0.0
        self._up_s = 0.0
        self._review_s = 0.0
        self._states: m.SensorStates | None = None
        self._field_news = False
        self._tours = 0
        self._charges = 0
        self._collected_bytes = 0
        self._planning: tuple[Planning, RoverStatus, m.TourRecord] | None = None
        self._announced: tuple[Any, ...] = ()
        self._out: list[Any] = []

    def carry_on(self, progress: MissionProgress) -> None:
        """Before the first step. A paused mission stays paused."""
        self._start_s = progress.start_s
        self._first_state = progress.state
        self._resumed = True
        self._tours = progress.tours
        self._charges = progress.charges
        self._collected_bytes = progress.collected_bytes
        self._demand.carry_on(progress)
        for status in self._rovers.values():
            status.carry_on(progress)

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]:
        self._now_s = now_s
        problem = None
        for message in inbox:
            if isinstance(message, SolverResponse):
                problem = self._go_on_planning(message.result)
            else:
                self._hear(message)
        if self.state not in (MissionState.WAITING, MissionState.FINISHED):
            for status in self._rovers.values():
                self._watch(status)
            problem = problem or self._decide()
        self._announce()
        out = self._out
        self._out = []
        return out if problem is None else [*out, problem]

    def _hear(self, message: Any) -> None:
        if isinstance(message, OperatorCommand):
            self._obey(message)
        elif isinstance(message, m.SensorStates):
            self._states = self._demand.with_levels(message)
            self._field_news = True
            self._demand.hear(self._states)
            if is_due(self._review_s, message.time_s):
                self._review_s = message.time_s + _REVIEW_EVERY_S
                for status in self._rovers.values():
                    status.has_news |= status.tour is None
        elif isinstance(message, m.RoverState):
            if message.rover in self._rovers:
                self._rovers[message.rover].hear(message, self._now_s)
        elif (row := self._scenario.sensors.rows.get(message.sensor_id)) is None:
            return
        elif isinstance(message, m.Readings):
            self._collected_bytes += message.size_bytes
            self._tasks.collecting.holder[row] = NOBODY
            self._demand.data_backoff.succeed(row)
            if message.rover in self._rovers:
                self._rovers[message.rover].carrying = True
        else:
            self._demand.hear(message)
            self._charges += isinstance(message, m.ChargeReport)
            concerned = (self._tasks.charging.owner_of(row), self._tasks.charging.holder[row])
            for status in self._rovers.values():
                status.has_news |= (
                    isinstance(message, m.ChargingRequest) and status.index in concerned
                )

    def _obey(self, order: OperatorCommand) -> None:
        if order == OperatorCommand.START and self.state == MissionState.WAITING:
            self.state = self._first_state
            self.detail = ""
            self._up_s = self._now_s
            self._start_s = self._start_s if self._resumed else self._now_s
            self._announce()
            if self._resumed:
                self._note("resumed", "the dispatcher carries on from the run's record")
            for sensor, why in () if self._resumed else self._unreachable.items():
                self._note("unreachable", f"{sensor} {why}")
        elif order in _ORDERED and self.state == MissionState.WAITING:
            self._first_state = _ORDERED[order]
        elif order in _ORDERED and self.state in _ORDERED.values():
            self.state = _ORDERED[order]
            self._note(order.value, f"the operator called {order.value}")
        for status in self._rovers.values():
            status.has_news = True
            status.not_before_s = self._now_s
            status.heard_s = max(status.heard_s, self._up_s)
            status.free_s = self._now_s

    def _is_stuck(self, status: RoverStatus) -> bool:
        held = (
            status.state is not None
            and bool(status.state.hold)
            and self.state != MissionState.PAUSED
        )
        return self._now_s > status.heard_s + self._lost_after_s or (
            held and self._now_s > status.free_s + _HELD_TOO_LONG_S
        )

    def _watch(self, status: RoverStatus) -> None:
        lost = self._scenario.is_fleet and self._is_stuck(status)
        if lost != status.lost:
            self._share_again(status, lost=lost)
        state = status.state
        tour = status.tour
        if state is None or status.lost:
            return
        if tour is not None and state.tour_id != tour.tour_id:
            if status.took_up:
                self._note(
                    "restarted", f"{status.name} has restarted, which ends tour {tour.tour_id}"
                )
                self._close_tour(status, self._now_s, cut_short=True)
            elif self._now_s > tour.start_s + _UNANSWERED_S:
                self._note("no_answer", f"{status.name} did not take up tour {tour.tour_id}")
                self._close_tour(status, self._now_s)
        elif tour is not None and state.phase == Phase.IDLE:
            self._close_tour(status, state.time_s)
        if status.carrying and state.phase == Phase.IDLE and state.at_depot:
            self._out.append(m.Delivery(self._now_s, status.name))
            status.carrying = False

    def _share_again(self, status: RoverStatus, *, lost: bool) -> None:
        """A lost rover's tour is over. Should it hear us, or come back, it is to drive home."""
        status.lost = lost
        news = "is out of action; its work passes to the others" if lost else "is back"
        self._note("lost" if lost else "found", f"{status.name} {news}")
        if status.tour is not None:
            self._out.append(m.Tour(status.tour.tour_id, (), self._now_s, rover=status.name))
            self._close_tour(status, self._now_s)
        self._tasks.share_among(list(self._rovers.values()))
        for other in self._rovers.values():
            other.has_news = True

    def _close_tour(self, status: RoverStatus, end_s: float, *, cut_short: bool = False) -> None:
        """Sensors that it missed are put off, unless it was the rover that failed."""
        assert status.tour is not None
        failed = status.lost or cut_short or not (status.state and status.state.at_depot)
        if self.state == MissionState.RUNNING and not failed:
            demand = self._demand
            uncharged = status.visited & (demand.charged_s < status.tour.start_s)
            for row in np.flatnonzero(uncharged & demand.asking).tolist():
                self._note("no_charge", f"{self._scenario.sensors.ids[row]} reported no charge")
            demand.charge_backoff.fail(uncharged, end_s)
            demand.data_backoff.fail(self._tasks.collecting.held_by(status), end_s)
        self._out.append(replace(status.tour, end_s=end_s))
        status.tour = None
        status.took_up = False
        status.not_before_s = end_s + self._scenario.tours.rest_s * (not cut_short)
        status.has_news |= cut_short
        self._tasks.assign(status, False, False)

    def _decide(self) -> Any:
        """The first problem of a new plan, if one is called for. Tours under way go first."""
        states = self._states
        running = self.state == MissionState.RUNNING
        if states is None or self._planning is not None:
            return None
        end_s = self._start_s + self._scenario.duration_s
        if is_due(end_s, states.time_s):
            return self._wind_up(states)
        self._field_news = False
        statuses = [status for status in self._rovers.values() if status.has_news and status.state]
        statuses = [c for c in statuses if c.can_revise and running] + [
            c for c in statuses if not c.tour
        ]
        demands: tuple[Demand, Demand] | None = None
        for status in statuses:
            assert status.state is not None
            status.has_news = bool(status.state.hold)
            if status.tour is None and (
                not status.is_idle(self._now_s) or self.state == MissionState.PAUSED
            ):
                continue
            first = self._now_s < self._start_s + self._tour_s and not status.last_tour_id
            if demands is None or first:
                demands = (self._demand.charge(states), self._demand.data(states, any_at_all=first))
            work = self._tasks.work_for(status, *demands, states.stored_bytes) if running else None
            if not status.state.at_depot or status.tour or (work and status.is_charged):
                work = work or (np.zeros_like(status.visited),) * 2
                if (problem := self._plan(status, states, end_s, *work)) is not None:
                    return problem
            demands = None if first else demands
        return None

    def _wind_up(self, states: m.SensorStates) -> None:
        """The mission ends on a report of the field, once all that it counts has arrived.

        Rovers that are still out are called home, and given one more tour's time to get there
        unless they cannot move.
        """
        overtime_s = states.time_s - max(self._start_s + self._scenario.duration_s, self._up_s)
        for status in self._rovers.values():
            if status.state and not (status.tour or status.state.at_depot or status.called_home):
                status.called_home = True
                self._adopt(NO_PLAN, status, status.new_tour(self._now_s))
        coming = any(status.tour and not self._is_stuck(status) for status in self._rovers.values())
        if coming and self.state != MissionState.PAUSED and overtime_s < self._tour_s:
            self.state = MissionState.RECALLED
            self._field_news = False
        elif self._field_news and (
            self._collected_bytes >= states.uploaded_bytes.sum() or overtime_s > _LATE_DATA_S
        ):
            self.state = MissionState.FINISHED

    def _plan(self, status: RoverStatus, states: m.SensorStates, end_s: float, *work: Array) -> Any:
        tour = status.tour or status.new_tour(self._now_s, end_s)
        request = status.request(states, tour, *work)
        rows = np.flatnonzero(request.to_charge)
        charge_w = status.scenario.rover.charger.delivered_w
        request = replace(request, lifetimes=self._demand.lifetimes(states, rows, charge_w))
        self._planning = (plan_tour(status.scenario, status.reachability, request), status, tour)
        return self._go_on_planning(None)

    def _go_on_planning(self, answer: Any) -> Any:
        assert self._planning is not None
        planning, status, tour = self._planning
        try:
            return planning.send(answer)
        except StopIteration as finished:
            self._planning = None
            self._adopt(finished.value, status, tour)
            return None

    def _adopt(self, answer: Planned, status: RoverStatus, tour: m.TourRecord) -> None:
        assert status.state is not None
        if isinstance(answer, SolverFailure) and not answer.infeasible:
            self._note("plan_failed", f"planning failed: {answer.message}")
        plan = answer if isinstance(answer, Plan) else NO_PLAN
        stops = stops_of(self._scenario, plan)
        if tour.tour_id <= status.last_tour_id:
            if status.tour is None or isinstance(answer, SolverFailure):
                return  # the tour has ended meanwhile, or keeps the plan that it has
            tour = replace(tour, revisions=tour.revisions + 1)
        elif (stops or not status.state.at_depot) and not status.lost:
            self._tours += 1
            status.last_tour_id = tour.tour_id
            tour = replace(tour, start_s=self._now_s)
        else:
            status.not_before_s = self._now_s + _RETRY_S
            return
        status.tour = tour
        charges = status.visited.copy()
        charges[[stop.site for stop in plan.stops if stop.charging]] = True
        self._tasks.assign(status, charges, np.array(plan.collected_bytes or 0.0) > 0)
        status.passed_last = any(stop.road for stop in stops)
        self._out += [tour, m.Tour(tour.tour_id, stops, tour.deadline_s, rover=status.name)]

    def _note(self, kind: str, text: str) -> None:
        self._out.append(m.Event(self._now_s, kind, text))

    def _announce(self) -> None:
        news = (self.state, self.detail)
        if news != self._announced or is_due(self.wake_s, self._now_s):
            self._announced = news
            beats = self._heartbeat_s != math.inf
            self.wake_s = next_multiple(self._now_s, self._heartbeat_s) if beats else math.inf
            asking = int(self._demand.asking.sum())
            counts = (self._tours, self._charges, asking, self._collected_bytes)
            self._out.append(
                m.MissionStatus(
                    self._now_s, self._start_s, *news, self._scenario.duration_s, *counts
                )
            )

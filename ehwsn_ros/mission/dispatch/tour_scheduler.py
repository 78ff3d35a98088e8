"""Decides when each rover sets out, has its tours planned, and sends them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ehwsn_ros.mission.dispatch.reachability import aimed
from ehwsn_ros.mission.dispatch.rover_status import RoverStatus
from ehwsn_ros.mission.dispatch.states import RoverTrigger
from ehwsn_ros.mission.dispatch.task_allocation import Demand
from ehwsn_ros.mission.dispatch.tour_planning import NO_PLAN, Planned, Planning, plan_tour, stops_of
from ehwsn_ros.mission.dispatch.workload import FleetWorkload
from ehwsn_ros.mission.solver_request import (
    PLUGIN_FAILED,
    SolverFailure,
    SolverRequest,
    SolverResponse,
)
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.calendar import NO_CLOSURE, Closure
from ehwsn_ros.model.site import Point
from ehwsn_ros.planning.plan import Plan

_RETRY_S = 300.0  # after a plan with nothing in it
_MOST_FAILED_PLANS = 3


class Leeway(NamedTuple):
    """What the mission allows now. Times are on its clock."""

    may_work: bool
    may_move: bool  # if it may not work, a rover that is out still drives home
    start_s: float
    end_s: float
    closure: Closure


class _Job(NamedTuple):
    planning: Planning
    rover: RoverStatus
    tour: m.TourRecord
    aims: dict[int, Point]


class TourScheduler:
    """Plans one tour at a time, through `SolverRequest`s. Its other messages are added to `out`."""

    def __init__(self, workload: FleetWorkload, out: list[object]) -> None:
        self._workload = workload
        self._out = out
        self._job: _Job | None = None
        self._outdated = False
        self._failed_plans = 0
        self._failure = ""
        self.tours = 0

    @property
    def is_planning(self) -> bool:
        return self._job is not None

    @property
    def trouble(self) -> str:
        """Why no plans are made, if that has gone on."""
        return self._failure if self._failed_plans >= _MOST_FAILED_PLANS else ""

    def abandon(self) -> None:
        """The plan under way, if any, was asked for under a scenario that no longer holds."""
        self._outdated = self.is_planning

    def decide(self, leeway: Leeway) -> SolverRequest | None:
        """The first request of a new plan, if one is called for. Tours under way go first."""
        workload = self._workload
        assert workload.states is not None
        now_s = workload.now_s
        closure = leeway.closure if leeway.closure.start_s < leeway.end_s else NO_CLOSURE
        with_news = [rover for rover in workload.rovers.values() if rover.has_news and rover.state]
        revisable = [rover for rover in with_news if rover.can_revise and leeway.may_work]
        demands: tuple[Demand, Demand] | None = None  # the same for every rover, once it has toured
        for rover in revisable + [rover for rover in with_news if not rover.tour]:
            assert rover.state is not None
            rover.has_news = bool(rover.state.hold)
            if not (rover.tour or (rover.is_idle(now_s) and leeway.may_move)):
                continue
            first = now_s < leeway.start_s + workload.tour_s and not rover.last_tour_id
            work = None
            if leeway.may_work:
                if demands is None or first:
                    demands = workload.demands(closure, first=first)
                work = workload.tasks.work_for(rover, *demands, workload.states.stored_bytes)
                if work and not rover.tour:
                    rover.note_due(work[0] & demands[0].due, work[1] & demands[1].due)
            charged = rover.state.battery_j >= rover.wanted_j
            if not (work and charged):
                rover.obstacle = "battery" if work else ""
            if not rover.state.at_depot or rover.tour or (work and charged):
                work = work or (np.zeros_like(rover.visited),) * 2
                end_s = min(leeway.end_s, closure.start_s) if leeway.may_work else leeway.end_s
                if (request := self._plan(rover, leeway.start_s, end_s, *work)) is not None:
                    return request
            demands = None if first else demands
        return None

    def go_on(self, response: SolverResponse) -> SolverRequest | None:
        """Takes the response to the last request, and returns the next request if there is one."""
        assert self._job is not None
        planning, rover, tour, aims = self._job
        if self._outdated:
            self._outdated = False
            self._job = None
            return None
        try:
            return planning.send(response.result)
        except StopIteration as finished:
            self._job = None
            self._adopt(finished.value, rover, tour, aims)
            return None

    def call_home(self, rover: RoverStatus) -> None:
        """Sends a rover that is out, and has no tour, straight to its depot."""
        self._adopt(NO_PLAN, rover, rover.new_tour(self._workload.now_s), {})

    def _plan(
        self, rover: RoverStatus, start_s: float, end_s: float, *work: Array
    ) -> SolverRequest | None:
        workload = self._workload
        assert rover.state is not None and workload.states is not None
        tour = rover.tour or rover.new_tour(workload.now_s, end_s)
        request = rover.tour_request(workload.states, tour, *work)
        rows = np.flatnonzero(request.to_charge)
        charge_w = rover.scenario.rover.charger.delivered_w
        ordered = workload.ordered_rows()
        request = replace(
            request,
            start_s=max(rover.state.ready_s, workload.now_s) - start_s,
            lifetimes=workload.demand.lifetimes(workload.states, rows, charge_w, ordered),
        )
        aims = {
            row: aim for row, aim in workload.follow_up.aims().items() if request.to_charge[row]
        }
        planning = plan_tour(
            rover.scenario, aimed(rover.scenario, rover.reachability, aims), request
        )
        self._job = _Job(planning, rover, tour, aims)
        return self.go_on(SolverResponse(None))

    def _adopt(
        self, answer: Planned, rover: RoverStatus, tour: m.TourRecord, aims: dict[int, Point]
    ) -> None:
        """Sends a plan to its rover, as a new tour or as a revision of the one under way."""
        assert rover.state is not None
        now_s = self._workload.now_s
        self._note_failure(answer)
        plan = answer if isinstance(answer, Plan) else NO_PLAN
        stops = stops_of(rover.scenario, plan, aims)
        if tour.tour_id <= rover.last_tour_id:
            if rover.tour is None or isinstance(answer, SolverFailure):
                return  # the tour has ended meanwhile, or keeps the plan that it has
            tour = replace(tour, revisions=tour.revisions + 1)
        elif (stops or not rover.state.at_depot) and not rover.lost:
            rover.availability.fire(RoverTrigger.SEND_TOUR)
            self.tours += 1
            rover.last_tour_id = tour.tour_id
            rover.obstacle = ""
            tour = replace(tour, start_s=now_s)
        else:
            rover.not_before_s = now_s + _RETRY_S
            cut_short = not math.isclose(
                tour.deadline_s - tour.start_s, rover.reachability.budget_s, abs_tol=1e-3
            )
            rover.obstacle = "" if cut_short else "no_plan"
            return
        rover.tour = tour
        charges = rover.visited.copy()
        charges[[stop.site for stop in plan.stops if stop.charging]] = True
        self._workload.tasks.assign(rover, charges, np.array(plan.collected_bytes or 0.0) > 0)
        rover.passed_last = any(stop.road for stop in stops)
        self._out += [tour, m.Tour(tour.tour_id, stops, tour.deadline_s, rover=rover.name)]

    def _note_failure(self, answer: Planned) -> None:
        if not isinstance(answer, SolverFailure) or answer.infeasible:
            self._failed_plans = 0
            return
        self._failed_plans += 1
        self._failure = f"planning failed: {answer.message}"
        kind = PLUGIN_FAILED if answer.by_plugin else "plan_failed"
        self._out.append(m.Event(self._workload.now_s, kind, self._failure))

"""Decides when each rover sets out, what for, and when its tour should change."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ehwsn_ros.mission.dispatch.demand import DemandTracker
from ehwsn_ros.mission.dispatch.partition import NOBODY
from ehwsn_ros.mission.dispatch.progress import MissionProgress
from ehwsn_ros.mission.dispatch.reachability import fleet_reachability
from ehwsn_ros.mission.dispatch.rover_status import RoverStatus
from ehwsn_ros.mission.dispatch.states import MISSION_TRANSITIONS, MissionTrigger, RoverTrigger
from ehwsn_ros.mission.dispatch.task_allocation import Demand, TaskAllocation
from ehwsn_ros.mission.dispatch.tour_planning import NO_PLAN, Planned, Planning, plan_tour, stops_of
from ehwsn_ros.mission.solver_request import (
    PLUGIN_FAILED,
    SolverFailure,
    SolverRequest,
    SolverResponse,
)
from ehwsn_ros.mission.state_machine import StateMachine
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import MissionState, OperatorCommand, Phase
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.planning.plan import Plan

LOST_AFTER_S = 10.0  # of silence, from a controller that reports every second
_RETRY_S = 300.0  # after a plan with nothing in it
_REVIEW_EVERY_S = 30.0  # an idle rover is considered for a tour this often
_LATE_DATA_S = 120.0  # past the end, for readings that the gateway has counted
_UNANSWERED_S = 15.0
_HELD_TOO_LONG_S = 45.0
_RESTORING = {
    MissionState.PAUSED: MissionTrigger.PAUSE,
    MissionState.RECALLED: MissionTrigger.RETURN_HOME,
}


class Dispatcher:
    """Sees only what the gateway and the controllers report. `states.py` has its states.

    If a step ends with a `SolverRequest`, its `SolverResponse` is owed in a later step.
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
        """It repeats its status every `heartbeat_s`. A rover silent for `lost_after_s` is lost."""
        self._scenario = scenario
        self._heartbeat_s = heartbeat_s
        self._lost_after_s = lost_after_s
        reachabilities, self._unreachable = fleet_reachability(scenario)
        self._rovers = {
            rover.name: RoverStatus(index, scenario.for_rover(rover), reachabilities[index])
            for index, rover in enumerate(scenario.rovers)
        }
        self._tour_s = max(reachability.budget_s for reachability in reachabilities)
        self._demand = DemandTracker(
            scenario, self._tour_s, lambda error: self._note(PLUGIN_FAILED, str(error))
        )
        self._tasks = TaskAllocation(scenario, reachabilities)
        self._machine = StateMachine(MISSION_TRANSITIONS, MissionState.WAITING)
        self._after_start = MissionTrigger.RESUME  # what the operator asked for while it waited
        self._resumed = False
        self.detail = ""  # what it is waiting for, before the start
        self.wake_s = 0.0
        self._now_s = 0.0
        self._start_s = 0.0  # of the mission
        self._up_s = 0.0  # of this dispatcher, which is later after a restart
        self._review_s = 0.0
        self._states: m.SensorStates | None = None
        self._fresh_states = False
        self._tours = 0
        self._charges = 0
        self._collected_bytes = 0
        self._planning: tuple[Planning, RoverStatus, m.TourRecord] | None = None
        self._announced: tuple[MissionState, str] | None = None
        self._out: list[object] = []

    @property
    def state(self) -> MissionState:
        return self._machine.state

    def carry_on(self, progress: MissionProgress) -> None:
        """Takes up a run's record, before the first step. A paused mission stays paused."""
        self._start_s = progress.start_s
        self._after_start = _RESTORING.get(progress.state, MissionTrigger.RESUME)
        self._resumed = True
        self._tours = progress.tours
        self._charges = progress.charges
        self._collected_bytes = progress.collected_bytes
        self._demand.carry_on(progress)
        for rover in self._rovers.values():
            rover.carry_on(progress)

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Takes in its mail, does all that can be done at `now_s`, and returns what to send."""
        self._now_s = now_s
        request = None
        for message in inbox:
            if isinstance(message, SolverResponse):
                request = self._go_on_planning(message)
            else:
                self._hear(message)
        if self.state not in (MissionState.WAITING, MissionState.FINISHED):
            for rover in self._rovers.values():
                self._monitor(rover)
            request = request or self._decide()
        self._announce()
        out = self._out
        self._out = []
        return out if request is None else [*out, request]

    def _hear(self, message: object) -> None:
        if isinstance(message, OperatorCommand):
            self._obey(message)
        elif isinstance(message, m.SensorStates):
            self._hear_states(message)
        elif isinstance(message, m.RoverState) and message.rover in self._rovers:
            self._rovers[message.rover].hear(message, self._now_s)
        elif isinstance(message, m.Readings | m.ChargingRequest | m.ChargeReport):
            row = self._scenario.sensors.rows.get(message.sensor_id)
            if row is not None:
                self._hear_sensor(row, message)

    def _hear_states(self, states: m.SensorStates) -> None:
        self._states = self._demand.with_levels(states)
        self._fresh_states = True
        self._demand.hear(self._states)
        if is_due(self._review_s, states.time_s):
            self._review_s = states.time_s + _REVIEW_EVERY_S
            for rover in self._rovers.values():
                rover.has_news |= rover.tour is None

    def _hear_sensor(
        self, row: int, message: m.Readings | m.ChargingRequest | m.ChargeReport
    ) -> None:
        if isinstance(message, m.Readings):
            self._collected_bytes += message.size_bytes
            self._tasks.collecting.holder[row] = NOBODY
            self._demand.data_backoff.succeed(row)
            if message.rover in self._rovers:
                self._rovers[message.rover].carrying = True
            return
        self._demand.hear(message)
        if isinstance(message, m.ChargeReport):
            self._charges += 1
            return
        concerned = (self._tasks.charging.owner_of(row), self._tasks.charging.holder[row])
        for rover in self._rovers.values():
            rover.has_news |= rover.index in concerned

    def _obey(self, command: OperatorCommand) -> None:
        trigger = MissionTrigger[command.name]
        if not self._machine.allows(trigger):
            if self.state == MissionState.WAITING:
                self._after_start = trigger
        elif trigger == MissionTrigger.START:
            self._start()
        else:
            self._machine.fire(trigger)
            self._note(command.value, f"the operator called {command.value}")
        for rover in self._rovers.values():
            rover.has_news = True
            rover.not_before_s = self._now_s
            rover.heard_s = max(rover.heard_s, self._up_s)
            rover.unheld_s = self._now_s

    def _start(self) -> None:
        self._machine.fire(MissionTrigger.START)
        self._machine.fire(self._after_start)
        self.detail = ""
        self._up_s = self._now_s
        self._start_s = self._start_s if self._resumed else self._now_s
        self._announce()
        if self._resumed:
            self._note("resumed", "the dispatcher carries on from the run's record")
        else:
            for sensor, why in self._unreachable.items():
                self._note("unreachable", f"{sensor} {why}")

    def _is_stalled(self, rover: RoverStatus) -> bool:
        held = bool(rover.state and rover.state.hold) and self.state != MissionState.PAUSED
        return held and self._now_s > rover.unheld_s + _HELD_TOO_LONG_S

    def _is_stuck(self, rover: RoverStatus) -> bool:
        return self._now_s > rover.heard_s + self._lost_after_s or self._is_stalled(rover)

    def _monitor(self, rover: RoverStatus) -> None:
        """Notices that a rover is lost or found, has ended its tour, or has brought data home."""
        stalled = self._is_stalled(rover)
        if stalled and not rover.stalled and rover.state:
            self._note("stalled", f"{rover.name} cannot move: {rover.state.hold}")
        rover.stalled = stalled
        lost = self._scenario.is_fleet and self._is_stuck(rover)
        if lost != rover.lost:
            self._reallocate(rover, lost=lost)
        state = rover.state
        tour = rover.tour
        if state is None or rover.lost:
            return
        if tour is not None and state.tour_id != tour.tour_id:
            if rover.on_tour:
                text = f"{rover.name} has restarted, which ends tour {tour.tour_id}"
                self._note("restarted", text)
                self._close_tour(rover, self._now_s, cut_short=True)
            elif self._now_s > tour.start_s + _UNANSWERED_S:
                self._note("no_answer", f"{rover.name} did not take up tour {tour.tour_id}")
                self._close_tour(rover, self._now_s)
        elif tour is not None and state.phase == Phase.IDLE:
            self._close_tour(rover, state.time_s)
        if rover.carrying and state.phase == Phase.IDLE and state.at_depot:
            self._out.append(m.Delivery(self._now_s, rover.name))
            rover.carrying = False

    def _reallocate(self, rover: RoverStatus, *, lost: bool) -> None:
        """A lost rover's tour is over. Should it hear us, or come back, it is to drive home."""
        rover.availability.fire(RoverTrigger.LOSE if lost else RoverTrigger.FIND)
        news = "is out of action; its work passes to the others" if lost else "is back"
        self._note("lost" if lost else "found", f"{rover.name} {news}")
        if rover.tour is not None:
            self._out.append(m.Tour(rover.tour.tour_id, (), self._now_s, rover=rover.name))
            self._close_tour(rover, self._now_s)
        self._tasks.share_among(list(self._rovers.values()))
        for other in self._rovers.values():
            other.has_news = True

    def _close_tour(self, rover: RoverStatus, end_s: float, *, cut_short: bool = False) -> None:
        """Sensors that it missed are put off, unless it was the rover that failed."""
        assert rover.tour is not None
        failed = rover.lost or cut_short or not (rover.state and rover.state.at_depot)
        if self.state == MissionState.RUNNING and not failed:
            demand = self._demand
            uncharged = rover.visited & (demand.charged_s < rover.tour.start_s)
            for row in np.flatnonzero(uncharged & demand.asking & ~rover.shut_out).tolist():
                self._note("no_charge", f"{self._scenario.sensors.ids[row]} reported no charge")
            demand.charge_backoff.fail(uncharged, end_s)
            demand.data_backoff.fail(self._tasks.collecting.held_by(rover), end_s)
        self._out.append(replace(rover.tour, end_s=end_s))
        if not rover.lost:
            rover.availability.fire(RoverTrigger.CLOSE_TOUR)
        rover.tour = None
        rover.not_before_s = end_s + (0.0 if cut_short else self._scenario.tours.rest_s)
        rover.has_news |= cut_short
        self._tasks.assign(rover, False, False)

    def _decide(self) -> SolverRequest | None:
        """The first request of a new plan, if one is called for. Tours under way go first."""
        states = self._states
        if states is None or self._planning is not None:
            return None
        end_s = self._start_s + self._scenario.duration_s
        if is_due(end_s, states.time_s):
            self._wind_up(states)
            return None
        self._fresh_states = False
        running = self.state == MissionState.RUNNING
        with_news = [rover for rover in self._rovers.values() if rover.has_news and rover.state]
        revisable = [rover for rover in with_news if rover.can_revise and running]
        demands: tuple[Demand, Demand] | None = None  # the same for every rover, once it has toured
        for rover in revisable + [rover for rover in with_news if not rover.tour]:
            assert rover.state is not None
            rover.has_news = bool(rover.state.hold)
            may_set_out = rover.is_idle(self._now_s) and self.state != MissionState.PAUSED
            if not (rover.tour or may_set_out):
                continue
            first = self._now_s < self._start_s + self._tour_s and not rover.last_tour_id
            if demands is None or first:
                demands = (self._demand.charge(states), self._demand.data(states, any_at_all=first))
            work = self._tasks.work_for(rover, *demands, states.stored_bytes) if running else None
            if not rover.state.at_depot or rover.tour or (work and rover.is_charged):
                work = work or (np.zeros_like(rover.visited),) * 2
                if (request := self._plan(rover, states, end_s, *work)) is not None:
                    return request
            demands = None if first else demands
        return None

    def _wind_up(self, states: m.SensorStates) -> None:
        """Ends the mission on a report of the field, once all that the report counts has arrived.

        Rovers that are still out are called home. They get one more tour's time to get there,
        unless they cannot move.
        """
        overtime_s = states.time_s - max(self._start_s + self._scenario.duration_s, self._up_s)
        for rover in self._rovers.values():
            if rover.state and not (rover.tour or rover.state.at_depot or rover.called_home):
                rover.called_home = True
                self._adopt(NO_PLAN, rover, rover.new_tour(self._now_s))
        coming = any(rover.tour and not self._is_stuck(rover) for rover in self._rovers.values())
        if coming and self._machine.allows(MissionTrigger.TIME_UP) and overtime_s < self._tour_s:
            self._machine.fire(MissionTrigger.TIME_UP)
            self._fresh_states = False
        elif self._fresh_states and (
            self._collected_bytes >= states.uploaded_bytes.sum() or overtime_s > _LATE_DATA_S
        ):
            self._machine.fire(MissionTrigger.FINISH)

    def _plan(
        self, rover: RoverStatus, states: m.SensorStates, end_s: float, *work: Array
    ) -> SolverRequest | None:
        assert rover.state is not None
        tour = rover.tour or rover.new_tour(self._now_s, end_s)
        request = rover.tour_request(states, tour, *work)
        rows = np.flatnonzero(request.to_charge)
        charge_w = rover.scenario.rover.charger.delivered_w
        request = replace(
            request,
            start_s=max(rover.state.ready_s, self._now_s) - self._start_s,
            lifetimes=self._demand.lifetimes(states, rows, charge_w),
        )
        self._planning = (plan_tour(rover.scenario, rover.reachability, request), rover, tour)
        return self._go_on_planning(SolverResponse(None))

    def _go_on_planning(self, response: SolverResponse) -> SolverRequest | None:
        assert self._planning is not None
        planning, rover, tour = self._planning
        try:
            return planning.send(response.result)
        except StopIteration as finished:
            self._planning = None
            self._adopt(finished.value, rover, tour)
            return None

    def _adopt(self, answer: Planned, rover: RoverStatus, tour: m.TourRecord) -> None:
        """Sends a plan to its rover, as a new tour or as a revision of the one under way."""
        assert rover.state is not None
        if isinstance(answer, SolverFailure) and not answer.infeasible:
            kind = PLUGIN_FAILED if answer.by_plugin else "plan_failed"
            self._note(kind, f"planning failed: {answer.message}")
        plan = answer if isinstance(answer, Plan) else NO_PLAN
        stops = stops_of(self._scenario, plan)
        if tour.tour_id <= rover.last_tour_id:
            if rover.tour is None or isinstance(answer, SolverFailure):
                return  # the tour has ended meanwhile, or keeps the plan that it has
            tour = replace(tour, revisions=tour.revisions + 1)
        elif (stops or not rover.state.at_depot) and not rover.lost:
            rover.availability.fire(RoverTrigger.SEND_TOUR)
            self._tours += 1
            rover.last_tour_id = tour.tour_id
            tour = replace(tour, start_s=self._now_s)
        else:
            rover.not_before_s = self._now_s + _RETRY_S
            return
        rover.tour = tour
        charges = rover.visited.copy()
        charges[[stop.site for stop in plan.stops if stop.charging]] = True
        self._tasks.assign(rover, charges, np.array(plan.collected_bytes or 0.0) > 0)
        rover.passed_last = any(stop.road for stop in stops)
        self._out += [tour, m.Tour(tour.tour_id, stops, tour.deadline_s, rover=rover.name)]

    def _note(self, kind: str, text: str) -> None:
        self._out.append(m.Event(self._now_s, kind, text))

    def _announce(self) -> None:
        news = (self.state, self.detail)
        if news == self._announced and not is_due(self.wake_s, self._now_s):
            return
        self._announced = news
        beats = self._heartbeat_s != math.inf
        self.wake_s = next_multiple(self._now_s, self._heartbeat_s) if beats else math.inf
        status = m.MissionStatus(
            self._now_s,
            self._start_s,
            self.state,
            self.detail,
            self._scenario.duration_s,
            tours=self._tours,
            charges=self._charges,
            open_requests=int(self._demand.asking.sum()),
            bytes_collected=self._collected_bytes,
        )
        self._out.append(status)

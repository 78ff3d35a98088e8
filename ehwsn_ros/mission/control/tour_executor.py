"""Carries out one rover's tours, stop by stop."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

from ehwsn_ros.mission.control.background_search import BackgroundSearch
from ehwsn_ros.mission.control.drive import IN_ITS_WAY, Drive, DriveEnd
from ehwsn_ros.mission.control.leg_planner import LegEstimate, LegPlanner, NoWay, StopEstimate
from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.mission.control.safety_monitor import SafetyMonitor
from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.mission.control.state_reporter import StateReporter
from ehwsn_ros.mission.control.states import (
    CONTROL_TRANSITIONS,
    MOVING,
    PHASES,
    ControlState,
    ControlTrigger,
)
from ehwsn_ros.mission.control.stop_task import StopTask
from ehwsn_ros.mission.control.surroundings import Surroundings
from ehwsn_ros.mission.control.tour_budget import TourBudget
from ehwsn_ros.mission.control.tour_progress import TourProgress, check_tour
from ehwsn_ros.mission.state_machine import StateMachine
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import Phase, TourOutcome
from ehwsn_ros.model.motion import BatteryLevel, DriveResult, Fault, Odometry, Scan
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point

_ATTEMPTS = 3  # at one stop, or at the depot
_RETRY_AFTER_S = 2.0
_MOST_YIELD_S = 60.0  # of waiting for another rover, before the attempt fails
_SILENT_REPORTS = 3  # another rover that misses this many is taken to have stopped


class TourExecutor:
    """The controller's decisions. `states.py` has its states and transitions.

    Before each leg it checks that the stop, and the way home from it, fit the time and the battery.
    """

    listens = (
        m.Tour,
        m.CancelTour,
        m.MissionStatus,
        Odometry,
        BatteryLevel,
        DriveResult,
        Scan,
        Fault,
        *Localizer.listens,
    )
    overhears = (m.RoverState,)  # these need no answer, so they can wait for its next step

    def __init__(
        self,
        scenario: Scenario,
        drive: Drive,
        safety: SafetyMonitor | None = None,
        *,
        report_s: float = 1.0,
        periodic: bool = True,
        localizer: Localizer | None = None,
        worker: Executor | None = None,
    ) -> None:
        """`report_s` and `periodic` are the `StateReporter`'s.

        With no `localizer`, the rover must send its pose on the site. Paths are searched for in
        `worker`, or at once if there is none.
        """
        self._scenario = scenario
        self._drive = drive
        self._safety = safety or SafetyMonitor()
        self._periodic = periodic
        self.estimate = StateEstimate(scenario)
        self.localizer = localizer
        silent_after_s = _SILENT_REPORTS * report_s if periodic else math.inf
        self._around = Surroundings(scenario, self.estimate, silent_after_s)
        self._traffic = self._around.traffic
        self._stop_search = BackgroundSearch[StopEstimate | NoWay](worker)
        self._leg_search = BackgroundSearch[LegEstimate | NoWay](worker)
        self._budget = TourBudget(scenario, self.estimate, worker)
        self._reporter = StateReporter(
            scenario, self.estimate, self._budget, self._traffic, report_s, periodic=periodic
        )
        self._machine = StateMachine(CONTROL_TRANSITIONS, ControlState.IDLE)
        self._progress = TourProgress(m.Tour(0, (), 0.0, supervised=False))  # the last, while idle
        self._task: StopTask | None = None
        self.hold = ""  # why it stands still, if it must
        self._yielding_since_s: float | None = None
        self._retry_s = 0.0
        self._now_s = 0.0
        self._out: list[object] = []

    @property
    def state(self) -> ControlState:
        return self._machine.state

    @property
    def phase(self) -> Phase:
        return PHASES[self.state]

    @property
    def wake_s(self) -> float:
        retry_s = math.inf if is_due(self._retry_s, self._now_s) else self._retry_s
        done_s = self._budget.ready_s if self.state == ControlState.WORKING else math.inf
        return min(self._reporter.wake_s, self._drive.wake_s, retry_s, done_s)

    @property
    def charging(self) -> str:
        """The sensor that the charger is on for, if any."""
        return self._progress.stop.sensor_id if self._task and self._progress.stop else ""

    def warnings(self) -> list[str]:
        """Why it stands still, and where it could not get to, for as long as each holds."""
        return [*filter(None, [self.hold]), *self._around.shut_ways.warnings()]

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Takes in its mail, does all that can be done at `now_s`, and returns what to send."""
        self._now_s = now_s
        if self.localizer is not None:
            inbox = [*self.localizer.step(now_s, inbox), *inbox]
        for message in inbox:
            if isinstance(message, Odometry):
                self.estimate.move(now_s, message)
        self.estimate.pass_time(now_s, charging=bool(self.charging), idle=self.phase == Phase.IDLE)
        for message in inbox:
            self._safety.hear(message, now_s)
            self._drive.hear(message)
            if isinstance(message, BatteryLevel):
                self.estimate.read_battery(message.share)
            elif isinstance(message, Scan) and self._drive.needs_scans:
                self._drive.hear(self._around.see(now_s, message, idle=self.phase == Phase.IDLE))
            elif isinstance(message, m.Event):
                self._note(message.kind, message.text)
            elif isinstance(message, m.RoverState):
                self._traffic.hear(message)
            elif isinstance(message, m.Tour):
                self._accept(message)
            elif isinstance(message, m.CancelTour) and message.tour is self._progress.tour:
                self._end(TourOutcome.CANCELLED, "the tour was cancelled")
        self._act()
        return self._flush()

    def shut_down(self, now_s: float) -> list[object]:
        """Stops the wheels and the charger."""
        self._now_s = now_s
        self._end(TourOutcome.FAILED, "the controller was shut down")
        return self._flush()

    def _accept(self, tour: m.Tour) -> None:
        try:
            check_tour(tour, self._scenario.sensors.rows)
        except InputError as error:
            self._out.append(m.TourResult(tour, TourOutcome.INVALID, str(error)))
            return
        last = self._progress.tour
        busy = self.state != ControlState.IDLE
        same = (tour.tour_id, tour.supervised) == (last.tour_id, last.supervised)
        if busy and same:
            self._out.append(self._progress.result(TourOutcome.REPLACED, "a later goal revised it"))
            self._progress.revise(tour)
        elif busy or (same and tour.supervised):
            why = f"tour {last.tour_id} {'is under way' if busy else 'has ended'}"
            self._out.append(m.TourResult(tour, TourOutcome.FAILED, why))
        else:
            self._progress = TourProgress(tour)
            self._around.begin_tour(self._now_s)
            self._machine.fire(ControlTrigger.ACCEPT_TOUR)

    def _act(self) -> None:
        busy = self.state != ControlState.IDLE
        hold = self._safety.hold(self._now_s, supervised=busy and self._progress.tour.supervised)
        if busy and self.phase != Phase.RETURNING:
            active = self.state in (*MOVING, ControlState.WORKING)
            if self._safety.recalled:
                self._turn_home()
            elif active and self._budget.runs_low(self._planner):
                self._note("low_battery", "the battery is lower than planned; going home")
                self._turn_home()
        if hold:
            self._halt()
        while not hold and self.state != ControlState.IDLE and self._proceed():
            pass
        hold = hold or (IN_ITS_WAY if self._drive.blocked else "")
        if busy and hold and hold != self.hold:
            self._note("held", f"the rover stopped: {hold}")
        self.hold = hold

    def _proceed(self) -> bool:
        """Does what the present state calls for. Returns whether there may be more to do now."""
        if not is_due(self._retry_s, self._now_s):
            return False
        if self.state in MOVING:
            return self._keep_driving()
        if self.state == ControlState.WORKING:
            return self._keep_working()
        if self.state == ControlState.ENTERING_ROAD:
            return self._begin_pass()
        if self.phase != Phase.RETURNING and (stop := self._progress.next_stop()):
            return self._head_for(stop)
        return self._head_home()

    def _keep_driving(self) -> bool:
        if self._periodic and self._traffic.must_yield(self._now_s, self.estimate.pose.point):
            self._halt()
            self._retry_s = self._now_s + _RETRY_AFTER_S
            return True
        ended = self._drive.update(self._now_s, self.estimate.pose, self._out)
        if ended is not None:
            self._end_leg(ended)
        return ended is not None

    def _keep_working(self) -> bool:
        assert self._task is not None
        if is_due(self._budget.ready_s, self._now_s):
            self._halt()
            self._progress.complete_stop()
        elif self.estimate.is_at(self._progress.stop) and not self._task.was_moved:
            return False
        else:
            self._halt()
            self._fail("it was moved")
        return True

    def _end_leg(self, ended: DriveEnd) -> None:
        passed = self.state == ControlState.PASSING
        self._halt(wheels=False)  # the drive has stopped by itself
        stop = self._progress.stop
        if ended.blocked:
            self._go_round(ended.blocked_at)
        elif ended.failure or not (passed or self.estimate.is_at(stop)):
            self._fail(ended.failure or "it parked too far away")
        else:
            self._around.note_arrived(self._progress.target)
            if stop is None:
                self._end(TourOutcome.DONE)
            elif passed:
                self._progress.complete_stop()
            elif stop.road:
                self._machine.fire(ControlTrigger.REACH_ROAD)
            else:
                self._machine.fire(ControlTrigger.BEGIN_WORK)
                self._begin_task(stop, None)

    def _go_round(self, obstacle: Point | None) -> None:
        """The next leg is planned around what the scanner has seen."""
        self._around.note_blocked(obstacle)
        if self._progress.note_block(self.estimate.pose.point):
            self._note("detour", f"looking for another way to {self._progress.target}")
        else:
            self._give_up(IN_ITS_WAY, obstacle)

    def _head_for(self, stop: m.Stop) -> bool:
        """Sets off for a stop, if there is a way and it still fits the battery and the time."""
        cost = self._stop_search.poll(lambda: partial(self._planner().to_stop, stop))
        if isinstance(cost, NoWay):
            self._no_way(cost)
        elif cost is not None:
            self._progress.stop, there, work_s, _, _ = cost
            self._budget.expect_stop(cost)
            if not self._budget.fits_battery:
                self._note("low_battery", "the battery would not last another stop; going home")
                self._turn_home()
            elif not self._budget.fits_deadline(self._now_s, cost, self._progress.tour.deadline_s):
                self._skip("it would make the tour late")
            else:
                self._machine.fire(ControlTrigger.NEXT_STOP)
                self._set_off(there, work_s)
        return cost is not None

    def _head_home(self) -> bool:
        home = self._leg_search.poll(lambda: self._planner().to_depot)
        if home is not None:
            self._machine.fire(ControlTrigger.GO_HOME)
        if isinstance(home, NoWay):
            self._no_way(home)
        elif home is not None:
            self._budget.expect_home(home)
            self._set_off(home, 0.0)
        return home is not None

    def _begin_pass(self) -> bool:
        stop = self._progress.stop
        assert stop is not None
        yaw = self.estimate.pose.yaw
        road = self._leg_search.poll(lambda: partial(self._planner().along, stop, yaw))
        if isinstance(road, NoWay):
            self._machine.fire(ControlTrigger.HALT)
            self._skip("no path leads along its road")
        elif road is not None:
            self._set_off(road, 0.0)
            if self.state == ControlState.PASSING:
                self._begin_task(stop, road)
            elif self.state == ControlState.ENTERING_ROAD:
                self._machine.fire(ControlTrigger.HALT)
        return road is not None

    def _planner(self) -> LegPlanner:
        return self._around.planner(self._now_s)

    def _set_off(self, way: LegEstimate, dwell_s: float) -> None:
        """Starts to drive `way`, unless it must first yield to another rover."""
        now_s = self._now_s
        self._budget.ready_s = now_s + way.time_s + dwell_s
        passing = self.state == ControlState.ENTERING_ROAD
        if self._traffic.claim(now_s, way.leg, self.estimate.pose, always=passing):
            self._yielding_since_s = None
            self._machine.fire(ControlTrigger.SET_OFF)
            self.estimate.expect(way.leg)
            self._drive.start(now_s, way.leg, now_s + way.time_s, self._out)
            return
        if self._yielding_since_s is None:
            self._yielding_since_s = now_s
        if now_s < self._yielding_since_s + _MOST_YIELD_S:
            self._retry_s = now_s + _RETRY_AFTER_S
        else:
            self._yielding_since_s = None
            self._fail("another rover is in its way")

    def _begin_task(self, stop: m.Stop, road: LegEstimate | None) -> None:
        self._task = StopTask(self._scenario, self.estimate, stop, self._now_s, road)
        self._budget.ready_s = self._task.until_s
        self._out += self._task.begin()

    def _halt(self, *, wheels: bool = True) -> None:
        """Stops the wheels and the work. What is left of the stop stays to be done."""
        if wheels and self.state in MOVING:
            self._drive.halt(self._now_s, self._out)
        if self._task is not None:
            self._progress.stop = self._task.end(self._now_s, self._out)
            self._task = None
        if self._machine.allows(ControlTrigger.HALT):
            self._machine.fire(ControlTrigger.HALT)
        self._traffic.release()
        for search in (self._stop_search, self._leg_search, self._budget.home_search):
            search.abandon()

    def _fail(self, why: str) -> None:
        self._progress.failures += 1
        for_a_stop = self._progress.stop is not None
        self._machine.fire(ControlTrigger.NEXT_STOP if for_a_stop else ControlTrigger.GO_HOME)
        if self._progress.failures < _ATTEMPTS:
            self._note("retry", f"trying again for {self._progress.target}: {why}")
            self._retry_s = self._now_s + _RETRY_AFTER_S
        else:
            self._give_up(why)

    def _no_way(self, no_way: NoWay) -> None:
        if no_way.shut_at is None:
            self._give_up("no path leads there")
        else:
            why = "the way is shut at ({:.1f}, {:.1f})".format(*no_way.shut_at)
            self._give_up(why, no_way.shut_at)

    def _give_up(self, why: str, obstacle: Point | None = None) -> None:
        """Skips the stop, or ends the tour short of the depot. A warning stays raised."""
        stop = self._progress.stop
        self._around.shut_ways.add(self._progress.target, why, obstacle)
        if stop is None:
            self._note("stranded", f"gave up on the depot: {why}")
            self._end(TourOutcome.FAILED, f"the rover could not get home: {why}")
        else:
            self._progress.shut_out += (stop.sensor_id,) if stop.sensor_id else ()
            self._skip(why)

    def _skip(self, why: str) -> None:
        self._note("skipped", f"skipped {self._progress.target}: {why}")
        self._progress.skip_stop()

    def _turn_home(self) -> None:
        self._halt()
        self._progress.skip_rest()
        self._machine.fire(ControlTrigger.GO_HOME)

    def _end(self, outcome: TourOutcome, message: str = "") -> None:
        if self.state != ControlState.IDLE:
            self._turn_home()
            self._out.append(self._progress.result(outcome, message))
            self._machine.fire(ControlTrigger.END_TOUR)

    def _note(self, kind: str, text: str) -> None:
        self._reporter.note(self._now_s, kind, text)

    def _flush(self) -> list[object]:
        """What this step has to send, behind a report of the state if one is called for."""
        report = self._reporter.report(self._now_s, self.state, self.hold, self._progress)
        out = self._out
        self._out = []
        # The gateway learns where the rover is before it is told to act.
        return out if report is None else [report, *out]

"""Carries out one rover's tours, stop by stop."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ehwsn_ros.mission.control.drive import Drive
from ehwsn_ros.mission.control.safety_monitor import SafetyMonitor
from ehwsn_ros.mission.control.state_estimate import LegEstimate, StateEstimate, StopEstimate
from ehwsn_ros.mission.control.state_reporter import StateReporter
from ehwsn_ros.mission.control.stop_task import StopTask
from ehwsn_ros.mission.control.tour_progress import TourProgress, check_tour
from ehwsn_ros.mission.control.traffic import Traffic
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import (
    CancelTour,
    MissionStatus,
    Phase,
    RoverState,
    Stop,
    Tour,
    TourOutcome,
    TourResult,
)
from ehwsn_ros.model.motion import BatteryLevel, DriveResult, Fault, Odometry, Scan
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.navigation.roadmap import Polyline

_ATTEMPTS = 3
_RETRY_AFTER_S = 2.0
_MOST_WAIT_S = 60.0
_SILENT_REPORTS = 3


class TourExecutor:
    """Before each leg it checks that the stop, and the way home from it, fit the time and battery.

    It reports at every change and every `report_s`. If not `chatty`, it reports each pose instead,
    and falls silent on the dock once the battery is full.
    """

    listens = (Tour, CancelTour, MissionStatus, Odometry, BatteryLevel, DriveResult, Scan, Fault)
    overhears = (RoverState,)  # these need no answer, so they can wait for its next step

    def __init__(
        self,
        scenario: Scenario,
        drive: Drive,
        safety: SafetyMonitor | None = None,
        *,
        report_s: float = 1.0,
        chatty: bool = True,
    ) -> None:
        self._scenario = scenario
        self._rover = scenario.rover
        self._drive = drive
        self._safety = safety or SafetyMonitor()
        self.estimate = StateEstimate(scenario)
        self._traffic = Traffic(scenario, _SILENT_REPORTS * report_s if chatty else math.inf)
        self._waiting_s: float | None = None  # since when it has been giving way
        self._reporter = StateReporter(report_s, self._rover.name if scenario.is_fleet else "")
        self._chatty = chatty

        self._progress = TourProgress(
            Tour(0, (), 0.0, supervised=False)
        )  # the last one, while idle
        self.phase = Phase.IDLE
        self._under_way = False  # the drive or the work of this phase has been started
        self._task: StopTask | None = None
        self.hold = ""
        self._retry_s = 0.0
        self._ready_s = 0.0
        self._ready_j = 0.0
        self._needed_j = 0.0

        self._now_s = 0.0
        self._out: list[Any] = []

    @property
    def wake_s(self) -> float:
        retry_s = math.inf if is_due(self._retry_s, self._now_s) else self._retry_s
        done_s = self._task.until_s if self._task and not self._task.road else math.inf
        return min(self._reporter.wake_s, self._drive.wake_s, retry_s, done_s)

    @property
    def charging(self) -> str:
        """The sensor that the charger is on for, if any."""
        return self._progress.stop.sensor_id if self._task and self._progress.stop else ""

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]:
        self._now_s = now_s
        for message in inbox:
            if isinstance(message, Odometry):
                self.estimate.move(now_s, message.pose)
        self.estimate.pass_time(now_s, charging=bool(self.charging), idle=self.phase == Phase.IDLE)
        for message in inbox:
            self._safety.hear(message, now_s)
            self._drive.hear(message)
            if isinstance(message, BatteryLevel):
                self.estimate.read_battery(message.share)
            elif isinstance(message, RoverState):
                self._traffic.hear(message)
            elif isinstance(message, Tour):
                self._accept(message)
            elif isinstance(message, CancelTour) and message.tour is self._progress.tour:
                self._end(TourOutcome.CANCELLED, "the tour was cancelled")
        self._act()
        return self._flush()

    def shut_down(self, now_s: float) -> list[Any]:
        """Stops the wheels and the charger."""
        self._now_s = now_s
        self._end(TourOutcome.FAILED, "the controller was shut down")
        return self._flush()

    def _accept(self, tour: Tour) -> None:
        try:
            check_tour(tour, self._scenario.sensors.rows)
        except InputError as error:
            self._out.append(TourResult(tour, TourOutcome.INVALID, str(error)))
            return
        last = self._progress.tour
        busy = self.phase != Phase.IDLE
        same = (tour.tour_id, tour.supervised) == (last.tour_id, last.supervised)
        if busy and same:
            self._out.append(self._progress.result(TourOutcome.REPLACED, "a later goal revised it"))
            self._progress.revise(tour)
        elif busy or (same and tour.supervised):
            state = "is under way" if busy else "has ended"
            self._out.append(TourResult(tour, TourOutcome.FAILED, f"tour {last.tour_id} {state}"))
        else:
            self._progress = TourProgress(tour)
            self.phase = Phase.DRIVING

    def _act(self) -> None:
        busy = self.phase != Phase.IDLE
        hold = self._safety.hold(self._now_s, supervised=busy and self._progress.tour.supervised)
        if busy and self.phase != Phase.RETURNING and (self._safety.recalled or self._runs_low()):
            self._turn_home()
        if hold:
            self._interrupt()
        while not hold and self.phase != Phase.IDLE and self._proceed():
            pass
        hold = hold or ("something is in its way" if self._drive.blocked else "")
        if busy and hold and hold != self.hold:
            self._note("held", f"the rover stopped: {hold}")
        self.hold = hold

    def _proceed(self) -> bool:
        """Does what can be done now. Returns whether something new has begun."""
        if not is_due(self._retry_s, self._now_s):
            return False
        if not self._under_way:
            self._set_off()
        elif self._task and not self._task.road:
            if is_due(self._ready_s, self._now_s):
                self._interrupt()
                self._progress.complete_stop()
            elif self.estimate.is_at(self._progress.stop) and not self._task.was_moved:
                return False
            else:
                self._interrupt()
                self._fail("it was moved")
        elif self._chatty and self._traffic.must_yield(self._now_s, self.estimate.pose.point):
            self._interrupt()
            self._retry_s = self._now_s + _RETRY_AFTER_S
        else:
            ended = self._drive.update(self._now_s, self.estimate.pose, self._out)
            if ended is None:
                return False
            self._arrive(ended.failure)
        return True

    def _arrive(self, failure: str) -> None:
        passed = self._task is not None
        self._under_way = False
        self._interrupt()
        if failure or not (passed or self.estimate.is_at(self._progress.stop)):
            self._fail(failure or "it parked too far away")
        elif passed:
            self._progress.complete_stop()
        elif self._progress.stop is None:
            self._end(TourOutcome.DONE)
        else:
            self._begin_work(self._progress.stop)

    def _set_off(self) -> None:
        while self.phase != Phase.RETURNING and (stop := self._progress.next_stop()):
            stop = self._traffic.parking(self._now_s, stop)
            self._progress.stop = stop
            if (stop_estimate := self._check(stop)) is not None:
                self._begin(Phase.DRIVING, stop_estimate.there, stop_estimate.work_s)
                return
        home = self.estimate.to(self._scenario.depot, self._detour)
        if home is None:
            self._note("stranded", "no path leads to the depot")
            self._end(TourOutcome.FAILED, "no path leads to the depot")
        else:
            self._ready_j = self.estimate.battery_j - home.energy_j
            self._begin(Phase.RETURNING, home, 0.0)

    def _detour(self, path: Polyline) -> Polyline:
        return self._traffic.detour(self._now_s, path)

    def _check(self, stop: Stop) -> StopEstimate | None:
        """If the stop no longer fits, it deals with it and returns None."""
        if (stop_estimate := self.estimate.stop_estimate(stop, self._detour)) is None:
            self._skip("no path leads there")
            return None
        there, work_s, work_j, home = stop_estimate
        self._ready_j = self.estimate.battery_j - there.energy_j - work_j
        self._needed_j = there.energy_j + work_j + home.energy_j + self._rover.reserve_j
        latest_s = self._progress.tour.deadline_s - self._scenario.give_way_s
        if self.estimate.battery_j < self._needed_j:
            self._note("low_battery", "the battery would not last another stop; going home")
            self._turn_home()
        elif self._now_s + there.time_s + work_s + home.time_s > latest_s:
            self._skip("it would make the tour late")
        else:
            return stop_estimate
        return None

    def _runs_low(self) -> bool:
        """Whether the way home from here has begun to eat into the reserve."""
        if not self._under_way or self.estimate.battery_j >= self._needed_j:
            return False
        home = self.estimate.to(self._scenario.depot)
        if home is None or self.estimate.battery_j - home.energy_j >= 0.9 * self._rover.reserve_j:
            return False
        self._note("low_battery", "the battery is lower than planned; going home")
        return True

    def _begin(self, phase: Phase, way: LegEstimate, dwell_s: float) -> None:
        self.phase = phase
        self._ready_s = self._now_s + way.time_s + dwell_s
        self._under_way = self._traffic.claim(
            self._now_s, way.leg, self.estimate.pose, always=phase == Phase.WORKING
        )
        if self._under_way:
            self._waiting_s = None
            self.estimate.expect(way.leg)
            self._drive.start(self._now_s, way.leg, self._now_s + way.time_s, self._out)
        elif self._waiting_s is None or self._now_s < self._waiting_s + _MOST_WAIT_S:
            self._waiting_s = self._now_s if self._waiting_s is None else self._waiting_s
            self._retry_s = self._now_s + _RETRY_AFTER_S
        else:
            self._waiting_s = None
            self._fail("another rover is in its way")

    def _begin_work(self, stop: Stop) -> None:
        road = (
            self.estimate.along(stop, self.estimate.pose.yaw, self._detour) if stop.road else None
        )
        if road is not None:
            self._begin(Phase.WORKING, road, 0.0)
        elif stop.road:
            self._skip("no path leads along its road")
        else:
            self.phase = Phase.WORKING
            self._under_way = True
        if self._under_way:
            self._task = StopTask(self._scenario, self.estimate, stop, self._now_s, road)
            self._ready_s = self._task.until_s
            self._out += self._task.begin()

    def _interrupt(self) -> None:
        """Stops the wheels and the work. What is left of the stop stays to be done."""
        if self._under_way and (self._task is None or self._task.road):
            self._drive.halt(self._now_s, self._out)
        if self._task is not None:
            self._progress.stop = self._task.end(self._now_s, self._out)
        self._under_way = False
        self._task = None
        self._traffic.release()

    def _fail(self, why: str) -> None:
        self._progress.failures += 1
        self.phase = Phase.DRIVING if self._progress.stop else Phase.RETURNING
        if self._progress.failures < _ATTEMPTS:
            self._note("retry", f"trying again for {self._progress.target}: {why}")
            self._retry_s = self._now_s + _RETRY_AFTER_S
        elif self._progress.stop is not None:
            self._skip(why)
        else:
            self._note("stranded", f"gave up on the depot: {why}")
            self._end(TourOutcome.FAILED, f"the rover could not get home: {why}")

    def _skip(self, why: str) -> None:
        self._note("skipped", f"skipped {self._progress.target}: {why}")
        self._progress.skip_stop()

    def _turn_home(self) -> None:
        self._interrupt()
        self._progress.skip_rest()
        self.phase = Phase.RETURNING

    def _end(self, outcome: TourOutcome, message: str = "") -> None:
        if self.phase != Phase.IDLE:
            self._turn_home()
            self._out.append(self._progress.result(outcome, message))
            self.phase = Phase.IDLE

    def _note(self, kind: str, text: str) -> None:
        self._reporter.note(self._now_s, kind, text)

    def _flush(self) -> list[Any]:
        estimate = self.estimate
        now_s = self._now_s
        idle = self.phase == Phase.IDLE
        stop = self._progress.stop
        tour_id = self._progress.tour.tour_id
        news = (self.phase, stop, self.hold, tour_id, self._under_way, estimate.located)
        resting = idle and not self._chatty and estimate.battery_j >= self._rover.battery_j
        events = self._reporter.take(now_s, (*news, self._chatty or estimate.pose), resting=resting)
        out = self._out
        self._out = []
        if estimate.located and events is not None:
            state = RoverState(
                now_s,
                self._rover.name,
                estimate.pose,
                estimate.battery_j,
                estimate.distance_m,
                self.phase,
                self.hold,
                estimate.at_depot,
                tour_id,
                replace(stop, senders=()) if stop and stop.senders else stop,
                ready_s=now_s if idle else max(now_s, self._ready_s),
                ready_battery_j=estimate.battery_j
                if idle
                else min(estimate.battery_j, self._ready_j),
                events=events,
                way=self._traffic.way,
            )
            out.insert(0, state)  # the gateway learns where the rover is before it is told to act
        return out

"""Carries out one rover's tours, stop by stop."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ehwsn_ros.mission.control.drive import Drive
from ehwsn_ros.mission.control.safety_monitor import Guard
from ehwsn_ros.mission.control.state_estimate import Errand, Estimate, Reckoning
from ehwsn_ros.mission.control.state_reporter import Reporter
from ehwsn_ros.mission.control.stop_task import Work
from ehwsn_ros.mission.control.tour_progress import Itinerary, check_tour
from ehwsn_ros.mission.control.traffic import Traffic
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import (
    CancelTour,
    MissionStatus,
    Outcome,
    Phase,
    RoverState,
    Stop,
    Tour,
    TourResult,
)
from ehwsn_ros.model.motion import BatteryLevel, DriveResult, Fault, Odometry, Scan
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.navigation.roadmap import Path

_ATTEMPTS, _RETRY_AFTER_S = 3, 2.0
_MOST_WAIT_S, _SILENT_REPORTS = 60.0, 3


class Pilot:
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
        guard: Guard | None = None,
        *,
        report_s: float = 1.0,
        chatty: bool = True,
    ) -> None:
        self._scenario, self._rover = scenario, scenario.rover
        self._drive, self._guard = drive, guard or Guard()
        self.own = Reckoning(scenario)
        self._traffic = Traffic(scenario, _SILENT_REPORTS * report_s if chatty else math.inf)
        self._waiting_s: float | None = None  # since when it has been giving way
        self._reporter = Reporter(report_s, self._rover.name if scenario.is_fleet else "")
        self._chatty = chatty

        self._trip = Itinerary(Tour(0, (), 0.0, supervised=False))  # the last one, while idle
        self.phase = Phase.IDLE
        self._under_way = False  # the drive or the work of this phase has been started
        self._work: Work | None = None
        self.hold = ""
        self._retry_s = self._ready_s = self._ready_j = self._needed_j = 0.0

        self._now_s = 0.0
        self._out: list[Any] = []

    @property
    def wake_s(self) -> float:
        retry_s = math.inf if is_due(self._retry_s, self._now_s) else self._retry_s
        done_s = self._work.until_s if self._work and not self._work.road else math.inf
        return min(self._reporter.wake_s, self._drive.wake_s, retry_s, done_s)

    @property
    def charging(self) -> str:
        """The sensor that the charger is on for, if any."""
        return self._trip.stop.sensor_id if self._work and self._trip.stop else ""

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]:
        self._now_s = now_s
        for message in inbox:
            if isinstance(message, Odometry):
                self.own.move(now_s, message.pose)
        self.own.pass_time(now_s, charging=bool(self.charging), idle=self.phase == Phase.IDLE)
        for message in inbox:
            self._guard.hear(message, now_s)
            self._drive.hear(message)
            if isinstance(message, BatteryLevel):
                self.own.read_battery(message.share)
            elif isinstance(message, RoverState):
                self._traffic.hear(message)
            elif isinstance(message, Tour):
                self._accept(message)
            elif isinstance(message, CancelTour) and message.tour is self._trip.tour:
                self._end(Outcome.CANCELLED, "the tour was cancelled")
        self._act()
        return self._flush()

    def shut_down(self, now_s: float) -> list[Any]:
        """Stops the wheels and the charger."""
        self._now_s = now_s
        self._end(Outcome.FAILED, "the controller was shut down")
        return self._flush()

    def _accept(self, tour: Tour) -> None:
        try:
            check_tour(tour, self._scenario.sensors.rows)
        except InputError as error:
            self._out.append(TourResult(tour, Outcome.INVALID, str(error)))
            return
        last, busy = self._trip.tour, self.phase != Phase.IDLE
        same = (tour.tour_id, tour.supervised) == (last.tour_id, last.supervised)
        if busy and same:
            self._out.append(self._trip.result(Outcome.REPLACED, "a later goal revised it"))
            self._trip.revise(tour)
        elif busy or (same and tour.supervised):
            state = "is under way" if busy else "has ended"
            self._out.append(TourResult(tour, Outcome.FAILED, f"tour {last.tour_id} {state}"))
        else:
            self._trip, self.phase = Itinerary(tour), Phase.DRIVING

    def _act(self) -> None:
        busy = self.phase != Phase.IDLE
        hold = self._guard.hold(self._now_s, supervised=busy and self._trip.tour.supervised)
        if busy and self.phase != Phase.RETURNING and (self._guard.recalled or self._runs_low()):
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
        elif self._work and not self._work.road:
            if is_due(self._ready_s, self._now_s):
                self._interrupt()
                self._trip.complete_stop()
            elif self.own.is_at(self._trip.stop) and not self._work.was_moved:
                return False
            else:
                self._interrupt()
                self._fail("it was moved")
        elif self._chatty and self._traffic.must_yield(self._now_s, self.own.pose.point):
            self._interrupt()
            self._retry_s = self._now_s + _RETRY_AFTER_S
        else:
            ended = self._drive.update(self._now_s, self.own.pose, self._out)
            if ended is None:
                return False
            self._arrive(ended.failure)
        return True

    def _arrive(self, failure: str) -> None:
        passed, self._under_way = self._work is not None, False
        self._interrupt()
        if failure or not (passed or self.own.is_at(self._trip.stop)):
            self._fail(failure or "it parked too far away")
        elif passed:
            self._trip.complete_stop()
        elif self._trip.stop is None:
            self._end(Outcome.DONE)
        else:
            self._begin_work(self._trip.stop)

    def _set_off(self) -> None:
        while self.phase != Phase.RETURNING and (stop := self._trip.next_stop()):
            stop = self._trip.stop = self._traffic.parking(self._now_s, stop)
            if (errand := self._check(stop)) is not None:
                self._begin(Phase.DRIVING, errand.there, errand.work_s)
                return
        home = self.own.to(self._scenario.depot, self._detour)
        if home is None:
            self._note("stranded", "no path leads to the depot")
            self._end(Outcome.FAILED, "no path leads to the depot")
        else:
            self._ready_j = self.own.battery_j - home.energy_j
            self._begin(Phase.RETURNING, home, 0.0)

    def _detour(self, path: Path) -> Path:
        return self._traffic.detour(self._now_s, path)

    def _check(self, stop: Stop) -> Errand | None:
        """If the stop no longer fits, it deals with it and returns None."""
        if (errand := self.own.errand(stop, self._detour)) is None:
            self._skip("no path leads there")
            return None
        there, work_s, work_j, home = errand
        self._ready_j = self.own.battery_j - there.energy_j - work_j
        self._needed_j = there.energy_j + work_j + home.energy_j + self._rover.reserve_j
        latest_s = self._trip.tour.deadline_s - self._scenario.give_way_s
        if self.own.battery_j < self._needed_j:
            self._note("low_battery", "the battery would not last another stop; going home")
            self._turn_home()
        elif self._now_s + there.time_s + work_s + home.time_s > latest_s:
            self._skip("it would make the tour late")
        else:
            return errand
        return None

    def _runs_low(self) -> bool:
        """Whether the way home from here has begun to eat into the reserve."""
        if not self._under_way or self.own.battery_j >= self._needed_j:
            return False
        home = self.own.to(self._scenario.depot)
        if home is None or self.own.battery_j - home.energy_j >= 0.9 * self._rover.reserve_j:
            return False
        self._note("low_battery", "the battery is lower than planned; going home")
        return True

    def _begin(self, phase: Phase, way: Estimate, dwell_s: float) -> None:
        self.phase, self._ready_s = phase, self._now_s + way.time_s + dwell_s
        self._under_way = self._traffic.claim(
            self._now_s, way.leg, self.own.pose, always=phase == Phase.WORKING
        )
        if self._under_way:
            self._waiting_s = None
            self.own.expect(way.leg)
            self._drive.start(self._now_s, way.leg, self._now_s + way.time_s, self._out)
        elif self._waiting_s is None or self._now_s < self._waiting_s + _MOST_WAIT_S:
            self._waiting_s = self._now_s if self._waiting_s is None else self._waiting_s
            self._retry_s = self._now_s + _RETRY_AFTER_S
        else:
            self._waiting_s = None
            self._fail("another rover is in its way")

    def _begin_work(self, stop: Stop) -> None:
        road = self.own.along(stop, self.own.pose.yaw, self._detour) if stop.road else None
        if road is not None:
            self._begin(Phase.WORKING, road, 0.0)
        elif stop.road:
            self._skip("no path leads along its road")
        else:
            self.phase, self._under_way = Phase.WORKING, True
        if self._under_way:
            self._work = Work(self._scenario, self.own, stop, self._now_s, road)
            self._ready_s = self._work.until_s
            self._out += self._work.begin()

    def _interrupt(self) -> None:
        """Stops the wheels and the work. What is left of the stop stays to be done."""
        if self._under_way and (self._work is None or self._work.road):
            self._drive.halt(self._now_s, self._out)
        if self._work is not None:
            self._trip.stop = self._work.end(self._now_s, self._out)
        self._under_way, self._work = False, None
        self._traffic.release()

    def _fail(self, why: str) -> None:
        self._trip.failures += 1
        self.phase = Phase.DRIVING if self._trip.stop else Phase.RETURNING
        if self._trip.failures < _ATTEMPTS:
            self._note("retry", f"trying again for {self._trip.target}: {why}")
            self._retry_s = self._now_s + _RETRY_AFTER_S
        elif self._trip.stop is not None:
            self._skip(why)
        else:
            self._note("stranded", f"gave up on the depot: {why}")
            self._end(Outcome.FAILED, f"the rover could not get home: {why}")

    def _skip(self, why: str) -> None:
        self._note("skipped", f"skipped {self._trip.target}: {why}")
        self._trip.skip_stop()

    def _turn_home(self) -> None:
        self._interrupt()
        self._trip.skip_rest()
        self.phase = Phase.RETURNING

    def _end(self, outcome: Outcome, message: str = "") -> None:
        if self.phase != Phase.IDLE:
            self._turn_home()
            self._out.append(self._trip.result(outcome, message))
            self.phase = Phase.IDLE

    def _note(self, kind: str, text: str) -> None:
        self._reporter.note(self._now_s, kind, text)

    def _flush(self) -> list[Any]:
        own, now_s, idle = self.own, self._now_s, self.phase == Phase.IDLE
        stop, tour_id = self._trip.stop, self._trip.tour.tour_id
        news = (self.phase, stop, self.hold, tour_id, self._under_way, own.located)
        resting = idle and not self._chatty and own.battery_j >= self._rover.battery_j
        events = self._reporter.take(now_s, (*news, self._chatty or own.pose), resting=resting)
        out, self._out = self._out, []
        if own.located and events is not None:
            state = RoverState(
                now_s,
                self._rover.name,
                own.pose,
                own.battery_j,
                own.distance_m,
                self.phase,
                self.hold,
                own.at_depot,
                tour_id,
                replace(stop, senders=()) if stop and stop.senders else stop,
                ready_s=now_s if idle else max(now_s, self._ready_s),
                ready_battery_j=own.battery_j if idle else min(own.battery_j, self._ready_j),
                events=events,
                way=self._traffic.way,
            )
            out.insert(0, state)  # the gateway learns where the rover is before it is told to act
        return out

"""Carries out one rover's tours, stop by stop."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ehwsn_ros.mission.drive import Drive
from ehwsn_ros.mission.guard import Guard
from ehwsn_ros.mission.itinerary import Itinerary, check_tour
from ehwsn_ros.mission.reckoning import Estimate, Reckoning
from ehwsn_ros.mission.reporter import Reporter
from ehwsn_ros.mission.traffic import Traffic
from ehwsn_ros.model.actor import INSTANT_S, is_due
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import (
    CancelTour,
    ChargerCommand,
    CollectionCommand,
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
        self._own = Reckoning(scenario)
        self._traffic = Traffic(scenario, _SILENT_REPORTS * report_s if chatty else math.inf)
        self._waiting_s: float | None = None  # since when it has been giving way
        self._reporter = Reporter(report_s, self._rover.name if scenario.is_fleet else "")
        self._chatty = chatty

        self._trip = Itinerary(Tour(0, (), 0.0, supervised=False))  # the last one, while idle
        self.phase = Phase.IDLE
        self._under_way = False  # the drive or the work of this phase has been started
        self._parked_at = scenario.depot
        self.hold = ""
        self._retry_s = self._ready_s = self._ready_j = self._needed_j = 0.0

        self._now_s = 0.0
        self._out: list[Any] = []

    @property
    def wake_s(self) -> float:
        retry_s = math.inf if is_due(self._retry_s, self._now_s) else self._retry_s
        done_s = self._ready_s if self._working else math.inf
        return min(self._reporter.wake_s, self._drive.wake_s, retry_s, done_s)

    @property
    def _working(self) -> bool:
        return self.phase == Phase.WORKING and self._under_way

    @property
    def charging(self) -> str:
        """The sensor that the charger is on for, if any."""
        return self._trip.stop.sensor_id if self._working and self._trip.stop else ""

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]:
        self._now_s = now_s
        for message in inbox:
            if isinstance(message, Odometry):
                self._own.move(now_s, message.pose)
        self._own.pass_time(now_s, charging=bool(self.charging), idle=self.phase == Phase.IDLE)
        for message in inbox:
            self._guard.hear(message, now_s)
            self._drive.hear(message)
            if isinstance(message, BatteryLevel):
                self._own.read_battery(message.share)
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
        elif self.phase == Phase.WORKING:
            moved_m = math.dist(self._own.pose.point, self._parked_at)
            if is_due(self._ready_s, self._now_s):
                self._interrupt()
                self._trip.complete_stop()
            elif self._is_in_place() and moved_m <= self._rover.dock_range_m:
                return False
            else:
                self._interrupt()
                self._fail("it was moved")
        elif self._chatty and self._traffic.must_yield(self._now_s, self._own.pose.point):
            self._interrupt()
            self._retry_s = self._now_s + _RETRY_AFTER_S
        else:
            ended = self._drive.update(self._now_s, self._own.pose, self._out)
            if ended is None:
                return False
            self._under_way = False
            self._traffic.release()
            if ended.failure or not self._is_in_place():
                self._fail(ended.failure or "it parked too far away")
            elif self._trip.stop is None:
                self._end(Outcome.DONE)
            else:
                self._work(self._trip.stop)
        return True

    def _set_off(self) -> None:
        while self.phase != Phase.RETURNING and (stop := self._trip.next_stop()):
            stop = self._trip.stop = self._traffic.parking(self._now_s, stop)
            if (there := self._check(stop)) is not None:
                self._begin(Phase.DRIVING, there, _whole(stop.dwell_s))
                return
        home = self._own.to(self._scenario.depot, partial(self._traffic.detour, self._now_s))
        if home is None:
            self._note("stranded", "no path leads to the depot")
            self._end(Outcome.FAILED, "no path leads to the depot")
        else:
            self._ready_j = self._own.battery_j - home.energy_j
            self._begin(Phase.RETURNING, home, 0.0)

    def _check(self, stop: Stop) -> Estimate | None:
        """The leg to a stop that still fits. Otherwise it deals with the stop, and returns None."""
        there = self._own.to(stop.position, partial(self._traffic.detour, self._now_s))
        home = there and self._own.between(stop.position, there.leg.end_yaw, self._scenario.depot)
        if there is None or home is None:
            self._skip("no path leads there")
            return None
        dwell_s = _whole(stop.dwell_s)
        work_j = self._rover.vehicle.energy_j(dwell_s, 0.0, dwell_s * bool(stop.sensor_id))
        self._ready_j = self._own.battery_j - there.energy_j - work_j
        self._needed_j = there.energy_j + work_j + home.energy_j + self._rover.reserve_j
        latest_s = self._trip.tour.deadline_s - self._scenario.give_way_s
        if self._own.battery_j < self._needed_j:
            self._note("low_battery", "the battery would not last another stop; going home")
            self._turn_home()
        elif self._now_s + there.time_s + dwell_s + home.time_s > latest_s:
            self._skip("it would make the tour late")
        else:
            return there
        return None

    def _runs_low(self) -> bool:
        """Whether the way home from here has begun to eat into the reserve."""
        if not self._under_way or self._own.battery_j >= self._needed_j:
            return False
        home = self._own.to(self._scenario.depot)
        if home is None or self._own.battery_j - home.energy_j >= 0.9 * self._rover.reserve_j:
            return False
        self._note("low_battery", "the battery is lower than planned; going home")
        return True

    def _begin(self, phase: Phase, way: Estimate, dwell_s: float) -> None:
        self.phase, self._ready_s = phase, self._now_s + way.time_s + dwell_s
        self._under_way = self._traffic.claim(self._now_s, way.leg, self._own.pose)
        if self._under_way:
            self._waiting_s = None
            self._own.expect(way.leg)
            self._drive.start(self._now_s, way.leg, self._now_s + way.time_s, self._out)
        elif self._waiting_s is None or self._now_s < self._waiting_s + _MOST_WAIT_S:
            self._waiting_s = self._now_s if self._waiting_s is None else self._waiting_s
            self._retry_s = self._now_s + _RETRY_AFTER_S
        else:
            self._waiting_s = None
            self._fail("another rover is in its way")

    def _work(self, stop: Stop) -> None:
        self.phase, self._under_way = Phase.WORKING, True
        self._parked_at = self._own.pose.point
        self._ready_s = self._now_s + _whole(stop.dwell_s)
        if self._rover.collects:
            self._out.append(CollectionCommand(self._now_s, self._rover.name, self._ready_s))
        if stop.sensor_id:
            self._out.append(ChargerCommand(self._now_s, self._rover.name, stop.sensor_id))

    def _is_in_place(self) -> bool:
        stop, here, sensors = self._trip.stop, self._own.pose.point, self._scenario.sensors
        if stop is None:
            return self._own.at_depot
        if not stop.sensor_id:
            return math.dist(here, stop.position) <= self._rover.dock_range_m
        sensor = sensors.positions_m[sensors.rows[stop.sensor_id]]
        return math.dist(here, sensor) <= self._rover.charger.range_m

    def _interrupt(self) -> None:
        """Stops the wheels or the work. What is left of the stop stays to be done."""
        if self._working and self._trip.stop is not None:
            left_s = self._ready_s - self._now_s
            if self._trip.stop.sensor_id:
                self._out.append(ChargerCommand(self._now_s, self._rover.name, ""))
            if left_s > INSTANT_S:
                self._out.append(CollectionCommand(self._now_s, self._rover.name, self._now_s))
            self._trip.stop = replace(self._trip.stop, dwell_s=max(left_s, 0.0))
        elif self._under_way:
            self._drive.halt(self._now_s, self._out)
        self._under_way = False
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
        own, now_s, idle = self._own, self._now_s, self.phase == Phase.IDLE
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
                stop,
                ready_s=now_s if idle else max(now_s, self._ready_s),
                ready_battery_j=own.battery_j if idle else min(own.battery_j, self._ready_j),
                events=events,
                way=self._traffic.way,
            )
            out.insert(0, state)  # the gateway learns where the rover is before it is told to act
        return out


def _whole(time_s: float) -> float:
    return float(math.ceil(time_s - INSTANT_S))

"""Carries out one rover's tours, stop by stop."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ehwsn_ros.mission.drive import Drive
from ehwsn_ros.mission.guard import Guard
from ehwsn_ros.mission.reckoning import Estimate, Reckoning
from ehwsn_ros.model.actor import INSTANT_S, is_due, next_multiple
from ehwsn_ros.model.errors import InputError, number, points
from ehwsn_ros.model.messages import (
    CancelTour,
    ChargerCommand,
    CollectionCommand,
    Event,
    MissionStatus,
    Outcome,
    Phase,
    RoverState,
    Stop,
    Tour,
    TourResult,
)
from ehwsn_ros.model.motion import BatteryLevel, DriveResult, Odometry
from ehwsn_ros.model.scenario import Scenario

ATTEMPTS = 3


class Pilot:
    """Before each leg it checks that the stop, and the way home from it, fit the time and battery.

    It reports at every change and every `report_s`. If not `chatty`, it reports each pose instead,
    and falls silent on the dock once the battery is full.
    """

    listens = (Tour, CancelTour, MissionStatus, Odometry, BatteryLevel, DriveResult)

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
        self._report_s, self._chatty = report_s, chatty

        self._tour: Tour | None = None
        self._tour_id = 0
        self._queue: deque[Stop] = deque()
        self._charged: set[str] = set()
        self._done = self._skipped = 0

        self._phase = Phase.IDLE
        self._stop: Stop | None = None
        self._under_way = False  # the drive or the work of this phase has been started
        self._failures = 0
        self._hold = ""
        self._ready_s = self._ready_j = self._needed_j = 0.0

        self._now_s = self._next_report_s = 0.0
        self._reported: tuple[Any, ...] = ()
        self._events: list[Event] = []
        self._out: list[Any] = []

    @property
    def wake_s(self) -> float:
        return min(
            self._next_report_s, self._drive.wake_s, self._ready_s if self._working else math.inf
        )

    @property
    def _working(self) -> bool:
        return self._phase == Phase.WORKING and self._under_way

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]:
        self._now_s = now_s
        for message in inbox:
            if isinstance(message, Odometry):
                self._own.move(message.pose)
        charging = self._working and self._stop is not None and bool(self._stop.sensor_id)
        self._own.pass_time(now_s, charging=charging, idle=self._phase == Phase.IDLE)
        for message in inbox:
            self._guard.hear(message, now_s)
            self._drive.hear(message)
            if isinstance(message, BatteryLevel):
                self._own.read_battery(message.share)
            elif isinstance(message, Tour):
                self._accept(message)
            elif isinstance(message, CancelTour) and message.tour is self._tour:
                self._end(Outcome.CANCELLED, "the tour was cancelled")
        self._act()
        return self._flush()

    def shut_down(self, now_s: float) -> list[Any]:
        """Stops the wheels and the charger."""
        self._now_s = now_s
        if self._tour is not None:
            self._end(Outcome.FAILED, "the controller was shut down")
        self._drive.halt(now_s, self._out)
        return self._flush()

    def _accept(self, tour: Tour) -> None:
        try:
            self._validate(tour)
        except InputError as error:
            self._out.append(TourResult(tour, Outcome.INVALID, str(error)))
            return
        if self._tour is not None and tour.tour_id == self._tour_id:
            self._out.append(TourResult(self._tour, Outcome.REPLACED, "a later goal revised it"))
        elif self._tour is not None or (tour.supervised and tour.tour_id == self._tour_id):
            state = "is under way" if self._tour else "has ended"
            self._out.append(TourResult(tour, Outcome.FAILED, f"tour {self._tour_id} {state}"))
            return
        else:
            self._phase, self._charged, self._done, self._skipped = Phase.DRIVING, set(), 0, 0
        self._tour, self._tour_id, self._queue = tour, tour.tour_id, deque(tour.stops)

    def _validate(self, tour: Tour) -> None:
        points("stops", [stop.position for stop in tour.stops])
        for i, stop in enumerate(tour.stops):
            number(f"stops[{i}].dwell_s", stop.dwell_s)
            if stop.sensor_id and stop.sensor_id not in self._scenario.sensors.rows:
                raise InputError(f"stops[{i}] names {stop.sensor_id!r}, which the scenario lacks")

    def _act(self) -> None:
        supervised = self._tour is not None and self._tour.supervised
        hold = self._guard.hold(self._now_s, supervised=supervised)
        if self._tour is not None and hold and hold != self._hold:
            self._note("held", f"stopped: {hold}")
        self._hold = hold if self._own.located else "no pose has arrived"
        if self._tour is None:
            return
        if self._phase != Phase.RETURNING and (self._guard.recalled or self._is_running_low()):
            self._turn_home()
        if self._hold:
            self._interrupt()
            return
        while self._tour is not None and self._proceed():
            pass

    def _proceed(self) -> bool:
        """Does what can be done now. Returns whether something new has begun."""
        if not self._under_way:
            self._set_off()
        elif self._phase == Phase.WORKING:
            assert self._stop is not None
            if is_due(self._ready_s, self._now_s):
                self._interrupt()
                self._charged.add(self._stop.sensor_id)
                self._done, self._stop, self._failures = self._done + 1, None, 0
            elif self._is_in_place():
                return False
            else:
                self._interrupt()
                self._fail("it was moved")
        else:
            ended = self._drive.update(self._now_s, self._own.pose, self._out)
            if ended is None:
                return False
            self._under_way = False
            if ended.failure or not self._is_in_place():
                self._fail(ended.failure or "it parked too far away")
            elif self._stop is None:
                self._end(Outcome.DONE)
            else:
                self._work(self._stop)
        return True

    def _set_off(self) -> None:
        while self._phase != Phase.RETURNING and (self._stop or self._queue):
            stop = self._stop = self._stop or self._queue.popleft()
            if stop.sensor_id and stop.sensor_id in self._charged:
                self._stop = None
            elif (there := self._check(stop)) is not None:
                self._begin(Phase.DRIVING, there, _whole(stop.dwell_s))
                return
        home = self._own.to(self._scenario.depot)
        if home is None:
            self._end(Outcome.FAILED, "no path leads to the depot")
        else:
            self._ready_j = self._own.battery_j - home.energy_j
            self._begin(Phase.RETURNING, home, 0.0)

    def _check(self, stop: Stop) -> Estimate | None:
        """The leg to a stop that still fits. Otherwise it deals with the stop, and returns None."""
        assert self._tour is not None
        there = self._own.to(stop.position)
        home = there and self._own.between(stop.position, there.leg.end_yaw, self._scenario.depot)
        if there is None or home is None:
            self._skip("no path leads there")
            return None
        dwell_s = _whole(stop.dwell_s)
        work_j = self._rover.vehicle.energy_j(dwell_s, 0.0, dwell_s * bool(stop.sensor_id))
        self._ready_j = self._own.battery_j - there.energy_j - work_j
        self._needed_j = there.energy_j + work_j + home.energy_j + self._rover.reserve_j
        if self._own.battery_j < self._needed_j:
            self._note("low_battery", "the battery would not last another stop; going home")
            self._turn_home()
        elif self._now_s + there.time_s + dwell_s + home.time_s > self._tour.deadline_s:
            self._skip("it would make the tour late")
        else:
            return there
        return None

    def _is_running_low(self) -> bool:
        """Whether the way home from here has begun to eat into the reserve."""
        if not self._under_way or self._own.battery_j >= self._needed_j:
            return False
        home = self._own.to(self._scenario.depot)
        if home is None or self._own.battery_j - home.energy_j >= 0.9 * self._rover.reserve_j:
            return False
        self._note("low_battery", "the battery is lower than planned; going home")
        return True

    def _begin(self, phase: Phase, way: Estimate, dwell_s: float) -> None:
        self._phase, self._under_way = phase, True
        self._ready_s = self._now_s + way.time_s + dwell_s
        self._own.expect(way.leg)
        self._drive.start(self._now_s, way.leg, self._now_s + way.time_s, self._out)

    def _work(self, stop: Stop) -> None:
        self._phase, self._under_way = Phase.WORKING, True
        self._ready_s = self._now_s + _whole(stop.dwell_s)
        self._out.append(CollectionCommand(self._now_s, self._rover.name, self._ready_s))
        if stop.sensor_id:
            self._out.append(ChargerCommand(self._now_s, self._rover.name, stop.sensor_id))

    def _is_in_place(self) -> bool:
        stop, here, sensors = self._stop, self._own.pose.point, self._scenario.sensors
        if stop is None:
            return self._own.at_depot
        if not stop.sensor_id:
            return math.dist(here, stop.position) <= self._rover.dock_range_m
        sensor = sensors.positions_m[sensors.rows[stop.sensor_id]]
        return math.dist(here, sensor) <= self._rover.charger.range_m

    def _interrupt(self) -> None:
        """Stops the wheels or the work. What is left of the stop stays to be done."""
        if self._working and self._stop is not None:
            left_s = self._ready_s - self._now_s
            if self._stop.sensor_id:
                self._out.append(ChargerCommand(self._now_s, self._rover.name, ""))
            if left_s > INSTANT_S:
                self._out.append(CollectionCommand(self._now_s, self._rover.name, self._now_s))
            self._stop = replace(self._stop, dwell_s=max(left_s, 0.0))
        elif self._under_way:
            self._drive.halt(self._now_s, self._out)
        self._under_way = False

    def _fail(self, why: str) -> None:
        self._failures += 1
        if self._failures < ATTEMPTS:
            self._note("retry", f"trying again for {self._target}: {why}")
        elif self._stop is not None:
            self._skip(why)
        else:
            self._note("stranded", f"gave up on the depot: {why}")
            self._end(Outcome.FAILED, f"the rover could not get home: {why}")

    def _skip(self, why: str) -> None:
        self._note("skipped", f"skipped {self._target}: {why}")
        self._skipped, self._stop, self._failures = self._skipped + 1, None, 0

    def _turn_home(self) -> None:
        self._interrupt()
        self._skipped += len(self._queue) + (self._stop is not None)
        self._phase, self._stop, self._queue, self._failures = Phase.RETURNING, None, deque(), 0

    def _end(self, outcome: Outcome, message: str = "") -> None:
        assert self._tour is not None
        self._turn_home()
        self._out.append(TourResult(self._tour, outcome, message, self._done, self._skipped))
        self._tour, self._phase = None, Phase.IDLE

    @property
    def _target(self) -> str:
        if self._stop is None:
            return "the depot"
        return self._stop.sensor_id or "the stop at ({:.1f}, {:.1f})".format(*self._stop.position)

    def _note(self, kind: str, text: str) -> None:
        self._events.append(Event(self._now_s, kind, text))

    def _flush(self) -> list[Any]:
        own, now_s, idle = self._own, self._now_s, self._phase == Phase.IDLE
        news = (self._phase, self._stop, self._hold, self._tour_id, self._chatty or own.pose)
        out, self._out = self._out, []
        if own.located and (
            news != self._reported or self._events or is_due(self._next_report_s, now_s)
        ):
            state = RoverState(
                now_s,
                self._rover.name,
                own.pose,
                own.battery_j,
                own.distance_m,
                self._phase,
                self._hold,
                own.at_depot,
                self._tour_id,
                self._stop,
                ready_s=now_s if idle else max(now_s, self._ready_s),
                ready_battery_j=own.battery_j if idle else min(own.battery_j, self._ready_j),
                events=tuple(self._events),
            )
            out.insert(0, state)  # the gateway learns where the rover is before it is told to act
            self._reported, self._events = news, []
        resting = idle and not self._chatty and own.battery_j >= self._rover.battery_j
        self._next_report_s = math.inf if resting else next_multiple(now_s, self._report_s)
        return out


def _whole(time_s: float) -> float:
    return float(math.ceil(time_s - INSTANT_S))

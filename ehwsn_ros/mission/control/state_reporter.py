"""A controller's `RoverState`: when it is published, and what goes into it."""

import math
from dataclasses import replace

from ehwsn_ros.mission.control.states import PHASES, ControlState
from ehwsn_ros.mission.control.surroundings import Surroundings
from ehwsn_ros.mission.control.tour_sequencer import TourSequencer
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import Event, RoverState, Trouble


class StateReporter:
    """Collects events, and reports at every change and once in each period.

    With `periodic` off, it reports each new pose instead, and is silent on the dock once the
    battery is full.
    """

    def __init__(self, tours: TourSequencer, around: Surroundings, *, periodic: bool) -> None:
        scenario = around.estimate.scenario
        self._prefix = f"{scenario.rover.name}: " if scenario.is_fleet else ""
        self._estimate = around.estimate
        self._tours = tours
        self._budget = tours.budget
        self._traffic = around.traffic
        self._obstacles = around.obstacles
        self._periodic = periodic
        self.wake_s = 0.0
        self._reported: tuple[object, ...] = ()
        self._events: list[Event] = []

    def note(self, now_s: float, kind: str, text: str) -> None:
        """Keeps an event for the next report. In a fleet, the rover's name goes in front."""
        self._events.append(Event(now_s, kind, self._prefix + text))

    def report(
        self, now_s: float, period_s: float, hold: str, troubles: tuple[Trouble, ...]
    ) -> RoverState | None:
        """Returns None if no report is due, or if the rover does not know where it is."""
        estimate = self._estimate
        state = self._tours.state
        progress = self._tours.progress
        stop = progress.stop
        idle = state == ControlState.IDLE
        pose = self._periodic or estimate.pose
        news = (state, stop, hold, progress.tour.tour_id, estimate.located, pose, troubles)
        due = news != self._reported or bool(self._events) or is_due(self.wake_s, now_s)
        events = tuple(self._events)
        self._events = []
        self._reported = news
        resting = idle and estimate.battery_j >= estimate.rover.battery_j and not self._periodic
        self.wake_s = math.inf if resting else next_multiple(now_s, period_s)
        if not (due and estimate.located):
            return None
        return RoverState(
            now_s,
            estimate.rover.name,
            estimate.pose,
            estimate.battery_j,
            estimate.distance_m,
            PHASES[state],
            hold,
            estimate.at_depot,
            progress.tour.tour_id,
            replace(stop, senders=()) if stop and stop.senders else stop,
            ready_s=now_s if idle else max(now_s, self._budget.ready_s),
            ready_battery_j=min(estimate.battery_j, math.inf if idle else self._budget.ready_j),
            events=events,
            way=self._traffic.way,
            shut_out=progress.shut_out,
            troubles=troubles,
            drain_factor=estimate.battery.drain.driving,
            speed_factor=estimate.speed.factor,
            found_obstacles=self._obstacles.found(),
        )

"""A controller's `RoverState`: when it is published, and what goes into it."""

import math
from dataclasses import replace

from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.mission.control.states import PHASES, ControlState
from ehwsn_ros.mission.control.tour_budget import TourBudget
from ehwsn_ros.mission.control.tour_progress import TourProgress
from ehwsn_ros.mission.control.traffic import Traffic
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import Event, RoverState
from ehwsn_ros.model.scenario import Scenario


class StateReporter:
    """Collects events, and reports at every change and every `period_s` seconds.

    With `periodic` off, it reports each new pose instead, and is silent on the dock once the
    battery is full.
    """

    def __init__(
        self,
        scenario: Scenario,
        estimate: StateEstimate,
        budget: TourBudget,
        traffic: Traffic,
        period_s: float,
        *,
        periodic: bool,
    ) -> None:
        self._rover = scenario.rover
        self._prefix = f"{self._rover.name}: " if scenario.is_fleet else ""
        self._estimate = estimate
        self._budget = budget
        self._traffic = traffic
        self._period_s = period_s
        self._periodic = periodic
        self.wake_s = 0.0
        self._reported: tuple[object, ...] = ()
        self._events: list[Event] = []

    def note(self, now_s: float, kind: str, text: str) -> None:
        """Keeps an event for the next report. In a fleet, the rover's name goes in front."""
        self._events.append(Event(now_s, kind, self._prefix + text))

    def report(
        self, now_s: float, state: ControlState, hold: str, progress: TourProgress
    ) -> RoverState | None:
        """Returns None if no report is due, or if the rover does not know where it is."""
        estimate = self._estimate
        stop = progress.stop
        idle = state == ControlState.IDLE
        pose = self._periodic or estimate.pose
        news = (state, stop, hold, progress.tour.tour_id, estimate.located, pose)
        due = news != self._reported or bool(self._events) or is_due(self.wake_s, now_s)
        events = tuple(self._events)
        self._events = []
        self._reported = news
        resting = idle and estimate.battery_j >= self._rover.battery_j and not self._periodic
        self.wake_s = math.inf if resting else next_multiple(now_s, self._period_s)
        if not (due and estimate.located):
            return None
        return RoverState(
            now_s,
            self._rover.name,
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
        )

"""Follows the rovers: whether each is heard, how its tour goes, and when that has ended."""

import math
from dataclasses import replace

from ehwsn_ros.mission.dispatch.rover_status import RoverStatus
from ehwsn_ros.mission.dispatch.states import RoverTrigger
from ehwsn_ros.mission.dispatch.workload import FleetWorkload
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.messages import Phase, TourOutcome

_UNANSWERED_S = 15.0
_HELD_TOO_LONG_S = 45.0
_MOST_FAILED_TOURS = 3


class FleetMonitor:
    """Closes tours, and passes a lost rover's work on. Its messages are added to `out`."""

    def __init__(self, workload: FleetWorkload, lost_after_s: float, out: list[object]) -> None:
        self._workload = workload
        self._lost_after_s = lost_after_s
        self._out = out
        self._now_s = 0.0
        self._standing = False

    def review(self, now_s: float, *, running: bool, standing: bool) -> None:
        """`standing` says that the operator has told the rovers to stand still."""
        self._now_s = now_s
        self._standing = standing
        for rover in self._workload.rovers.values():
            self._notice_stall(rover)
            lost = rover.scenario.is_fleet and self.is_stuck(rover)
            if lost != rover.lost:
                self._reallocate(rover, lost=lost)
            if rover.state is not None and not rover.lost:
                self._follow_tour(rover, rover.state, running=running)

    def hear_result(self, result: m.TourResult, now_s: float) -> None:
        """A revision that came just after its tour had ended is no failure."""
        rover = self._workload.rovers.get(result.tour.rover)
        if rover is None or result.tour.tour_id != rover.last_tour_id:
            return
        if result.outcome == TourOutcome.DONE:
            rover.failed_tours = 0
        too_late = result.message == f"tour {result.tour.tour_id} has ended"
        if result.outcome in (TourOutcome.FAILED, TourOutcome.INVALID) and not too_late:
            self._now_s = now_s
            why = result.message or "its controller gave no reason"
            self._fail(rover, "tour_failed", f"{rover.name} failed its tour: {why}")
            if rover.tour is not None and not rover.on_tour:
                self._close_tour(rover, now_s, judged=False)

    def is_stuck(self, rover: RoverStatus) -> bool:
        """Whether it is silent, or has been unable to move for a while."""
        return self.is_silent(rover) or self._is_stalled(rover)

    def is_silent(self, rover: RoverStatus) -> bool:
        return self._now_s > rover.heard_s + self._lost_after_s

    def trouble(self, rover: RoverStatus) -> str:
        """Why it cannot work until a person has seen to it, if that is so."""
        if self.is_silent(rover):
            return f"{rover.name} is silent; check its computer and its network"
        if rover.state and self._is_stalled(rover):
            return f"{rover.name} cannot move: {rover.state.hold}"
        return rover.failure if rover.failed_tours >= _MOST_FAILED_TOURS else ""

    def _is_stalled(self, rover: RoverStatus) -> bool:
        held = bool(rover.state and rover.state.hold) and not self._standing
        return held and self._now_s > rover.unheld_s + _HELD_TOO_LONG_S

    def _notice_stall(self, rover: RoverStatus) -> None:
        stalled = self._is_stalled(rover)
        if stalled and not rover.stalled and rover.state:
            self._note("stalled", f"{rover.name} cannot move: {rover.state.hold}")
        rover.stalled = stalled

    def _follow_tour(self, rover: RoverStatus, state: m.RoverState, *, running: bool) -> None:
        tour = rover.tour
        if tour is not None and state.tour_id != tour.tour_id:
            if rover.on_tour:
                text = f"{rover.name} has restarted, which ends tour {tour.tour_id}"
                self._note("restarted", text)
                rover.interrupted = True
                self._close_tour(rover, self._now_s, judged=False)
            elif self._now_s > tour.start_s + _UNANSWERED_S:
                self._fail(rover, "no_answer", f"{rover.name} did not take up tour {tour.tour_id}")
                self._close_tour(rover, self._now_s, judged=False)
        elif tour is not None and state.phase == Phase.IDLE:
            judged = running and state.at_depot and not rover.interrupted
            self._close_tour(rover, state.time_s, judged=judged)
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
            self._close_tour(rover, self._now_s, judged=False)
        self._workload.share_out()

    def _close_tour(self, rover: RoverStatus, end_s: float, *, judged: bool) -> None:
        """Sensors that it missed are put off only if it is `judged` to have had its chance."""
        assert rover.tour is not None
        self._workload.close_tour(rover, end_s, judged=judged)
        self._out.append(replace(rover.tour, end_s=end_s))
        if not rover.lost:
            rover.availability.fire(RoverTrigger.CLOSE_TOUR)
        rover.tour = None
        rover.not_before_s = -math.inf if rover.interrupted else end_s + rover.scenario.tours.rest_s
        rover.has_news |= rover.interrupted
        rover.interrupted = False

    def _fail(self, rover: RoverStatus, kind: str, text: str) -> None:
        rover.failed_tours += 1
        rover.failure = text
        self._note(kind, text)

    def _note(self, kind: str, text: str) -> None:
        self._out.append(m.Event(self._now_s, kind, text))

"""How far a rover has got with one tour."""

import math
from collections import deque
from collections.abc import Callable, Container

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import Stop, Tour, TourOutcome, TourResult
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.validation import number, points

_MOST_CORNERS = 1000
_MOST_DETOURS = 200
_MOST_IN_PLACE = 4
_SAME_PLACE_M = 0.5


class TourProgress:
    """The current stop of a tour, those still to come, and counts of those done and skipped."""

    def __init__(self, tour: Tour) -> None:
        self.stop: Stop | None = None  # the one that it drives to or works at
        self.failures = 0  # in reaching that stop, or the depot
        self.shut_out: tuple[str, ...] = ()  # the sensors that it could not get to
        self.searching = False  # for that stop's sensor, which took no power at the first spot
        self.ending = (TourOutcome.DONE, "")  # the result once it is home
        self._blocks: list[Point] = []  # where it was stopped on the way to that stop
        self._charged: set[str] = set()
        self._done = 0
        self._skipped = 0
        self.revise(tour)

    def revise(self, tour: Tour) -> None:
        """Replaces the stops that follow the current one."""
        self.tour = tour
        self._queue = deque(tour.stops)

    def refusal(self, tour: Tour, sensor_ids: Container[str], *, busy: bool) -> TourResult | None:
        """The answer to a tour that can neither revise this one nor follow it."""
        try:
            check_tour(tour, sensor_ids)
        except InputError as error:
            return TourResult(tour, TourOutcome.INVALID, str(error))
        last = self.tour
        same = (tour.tour_id, tour.supervised) == (last.tour_id, last.supervised)
        if not same if busy else same and tour.supervised:
            why = f"tour {last.tour_id} {'is under way' if busy else 'has ended'}"
            return TourResult(tour, TourOutcome.FAILED, why)
        return None

    def edit_stops(self, edit: Callable[[Stop], Stop | None]) -> None:
        """Passes every stop that is left through `edit`, and skips those that it drops."""
        edited = list(map(edit, self._queue))
        self._queue = deque(filter(None, edited))
        self._skipped += len(edited) - len(self._queue)
        if self.stop is not None:
            self.stop = edit(self.stop)
            if self.stop is None:
                self.skip_stop()

    def search_at(self, spot: Stop) -> None:
        """Tries the current stop's sensor from another spot."""
        self._leave_stop()
        self.stop = spot
        self.searching = True

    def next_stop(self, aim: Callable[[Stop], Stop]) -> Stop | None:
        """Returns the current stop, or else the next as `aim` has it. None if none is left.

        A revision that was planned during a charge may list that sensor again. It is left out.
        """
        while self.stop is None and self._queue:
            stop = self._queue.popleft()
            self.stop = None if stop.sensor_id and stop.sensor_id in self._charged else aim(stop)
        return self.stop

    def note_block(self, here: Point) -> bool:
        """Returns whether another detour is worth trying, after an obstacle stopped it `here`."""
        self._blocks.append(here)
        in_place = sum(math.dist(here, place) < _SAME_PLACE_M for place in self._blocks)
        return in_place < _MOST_IN_PLACE and len(self._blocks) < _MOST_DETOURS

    def complete_stop(self) -> None:
        """Counts the current stop as done."""
        assert self.stop is not None
        self._charged.add(self.stop.sensor_id)
        self._done += 1
        self._leave_stop()

    def skip_stop(self) -> None:
        """Counts the current stop as skipped."""
        self._skipped += 1
        self._leave_stop()

    def skip_rest(self) -> None:
        """Counts the current stop, and all that follow, as skipped."""
        self._skipped += len(self._queue) + (self.stop is not None)
        self._queue = deque()
        self._leave_stop()

    def _leave_stop(self) -> None:
        self.stop = None
        self.failures = 0
        self.searching = False
        self._blocks = []

    def result(self, outcome: TourOutcome, message: str) -> TourResult:
        """The tour's result, with the counts so far."""
        return TourResult(self.tour, outcome, message, self._done, self._skipped)

    @property
    def target(self) -> str:
        """Where the rover is heading, in words for an event."""
        if self.stop is None:
            return "the depot"
        return self.stop.sensor_id or "the stop at ({:.1f}, {:.1f})".format(*self.stop.position)


def check_tour(tour: Tour, sensor_ids: Container[str]) -> None:
    """Raises `InputError` if a stop has a bad number or names an unknown sensor."""
    points("stops", [stop.position for stop in tour.stops])
    for i, stop in enumerate(tour.stops):
        if number(f"stops[{i}].dwell_s", stop.dwell_s) > 1e8:
            raise InputError(f"stops[{i}].dwell_s is {stop.dwell_s:g}; it must be at most 1e8")
        if stop.sensor_id and stop.sensor_id not in sensor_ids:
            raise InputError(f"stops[{i}] names {stop.sensor_id!r}, which the scenario lacks")
        points(f"stops[{i}].sensor_offset", [stop.sensor_offset])
        points(f"stops[{i}].road", stop.road, _MOST_CORNERS)
        if stop.road and stop.sensor_id:
            raise InputError(
                f"stops[{i}] has a road and a sensor_id; a charge needs a parked rover"
            )
        if stop.senders:
            number(f"stops[{i}].slot_s", stop.slot_s, positive=True)
        for name in stop.senders:
            if name and name not in sensor_ids:
                raise InputError(f"stops[{i}].senders has {name!r}, which the scenario lacks")

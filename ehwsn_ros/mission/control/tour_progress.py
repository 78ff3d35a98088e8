"""How far a rover has got with one tour."""

from collections import deque
from collections.abc import Container

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import Stop, Tour, TourOutcome, TourResult
from ehwsn_ros.model.validation import number, points

_MOST_CORNERS = 1000


class TourProgress:
    def __init__(self, tour: Tour) -> None:
        self.stop: Stop | None = None  # the one that it drives to or works at
        self.failures = 0  # in reaching that stop, or the depot
        self._charged: set[str] = set()
        self._done = 0
        self._skipped = 0
        self.revise(tour)

    def revise(self, tour: Tour) -> None:
        self.tour = tour
        self._queue = deque(tour.stops)

    def next_stop(self) -> Stop | None:
        """A revision that crossed with a charge may list that sensor again; it is passed over."""
        while self.stop is None and self._queue:
            stop = self._queue.popleft()
            self.stop = None if stop.sensor_id and stop.sensor_id in self._charged else stop
        return self.stop

    def complete_stop(self) -> None:
        assert self.stop is not None
        self._charged.add(self.stop.sensor_id)
        self._done = self._done + 1
        self.stop = None
        self.failures = 0

    def skip_stop(self) -> None:
        self._skipped = self._skipped + 1
        self.stop = None
        self.failures = 0

    def skip_rest(self) -> None:
        self._skipped += len(self._queue) + (self.stop is not None)
        self._queue = deque()
        self.stop = None
        self.failures = 0

    def result(self, outcome: TourOutcome, message: str) -> TourResult:
        return TourResult(self.tour, outcome, message, self._done, self._skipped)

    @property
    def target(self) -> str:
        if self.stop is None:
            return "the depot"
        return self.stop.sensor_id or "the stop at ({:.1f}, {:.1f})".format(*self.stop.position)


def check_tour(tour: Tour, sensor_ids: Container[str]) -> None:
    points("stops", [stop.position for stop in tour.stops])
    for i, stop in enumerate(tour.stops):
        if number(f"stops[{i}].dwell_s", stop.dwell_s) > 1e8:
            raise InputError(f"stops[{i}].dwell_s is {stop.dwell_s:g}; it must be at most 1e8")
        if stop.sensor_id and stop.sensor_id not in sensor_ids:
            raise InputError(f"stops[{i}] names {stop.sensor_id!r}, which the scenario lacks")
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

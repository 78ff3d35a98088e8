"""What follows from a charge that worked or failed: where to park next time, and when to try."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ehwsn_ros.mission.dispatch.progress import VisitRecord
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import ChargeAttempt, ChargeOutcome, Event, Stop, TourRecord
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, as_point
from ehwsn_ros.navigation.roadmap import roadmap_of

_LISTED_PLACE = (0.0, 0.0)
_RING = 6  # spots around the usual one; that is tried again after each so many
_LEAST_TRIES = 3
_FIRST_WAIT_S = 600.0
_LONGEST_SEARCH_WAIT_S = 2 * 3600.0
_LONGEST_SHUT_OUT_WAIT_S = 6 * 3600.0
_LONGEST_WAIT_S = 86_400.0
_UNCONFIRMED_WAIT_S = 3600.0
_LONGEST_PENDING_S = 2 * 86_400.0  # in case the gateway never gives an outcome


def _doubled_s(times: int, longest_s: float) -> float:
    return min(_FIRST_WAIT_S * 2 ** min(times, 20), longest_s)


class ChargeFollowUp:
    """After a charge that failed, the next visit tries another spot around the sensor.

    The spot that works is remembered. Once the nearest have all failed, the sensor needs a person,
    and the visits go on ever less often. Events and changed records are added to `out`.
    """

    def __init__(self, scenario: Scenario, out: list[object], *, real_sensors: bool) -> None:
        self._real_sensors = real_sensors
        self._scenario = scenario
        self._out = out
        self._records: dict[str, VisitRecord] = {}
        self._tried: dict[str, Stop] = {}  # where a rover last worked for each sensor
        self._attempted_s: dict[str, float] = {}
        self.not_before_s = np.full(len(scenario.sensors), -math.inf)

    def carry_on(self, records: Iterable[VisitRecord]) -> None:
        """Takes up a run's record."""
        for record in records:
            self._keep(record)

    def change(self, scenario: Scenario) -> None:
        """A sensor that has been moved, replaced or retired starts afresh."""
        before = self._scenario
        self._scenario = scenario
        added = len(scenario.sensors) - len(before.sensors)
        self.not_before_s = np.append(self.not_before_s, np.full(added, -math.inf))
        listed = zip(before.document["sensors"], scenario.document["sensors"], strict=False)
        for was, now in listed:
            if any(was.get(key) != now.get(key) for key in ("x", "y", "device", "retired")):
                self.forget(now["id"])

    def forget(self, sensor_id: str) -> None:
        """A person has seen to this sensor, so how its visits went no longer counts."""
        self._tried.pop(sensor_id, None)
        self._update(VisitRecord(sensor_id, judged_s=self._record(sensor_id).judged_s))

    def aims(self) -> dict[int, Point]:
        """By row, where each sensor is sought from its listed place, unless that is right there."""
        aims = ((name, self._aim(record)) for name, record in self._records.items())
        rows = self._scenario.sensors.rows
        return {rows[name]: aim for name, aim in aims if aim != _LISTED_PLACE}

    def troubles(self) -> dict[str, str]:
        """By sensor id, why a person should go and look at it."""
        troubles = {}
        for name, record in self._records.items():
            if record.shut_out >= _LEAST_TRIES:
                troubles[name] = f"no rover could get to {name} on {record.shut_out} tours"
            elif record.failures >= self._quick_tries(record):
                troubles[name] = (
                    f"{name} has reported no charge after {record.failures} visits; check that it "
                    "works, and that it is where the scenario says"
                )
        return troubles

    def note_working(self, stop: Stop) -> None:
        """A rover is charging here, which may be a spot that it has found by itself."""
        self._tried[stop.sensor_id] = stop

    def hear_attempt(self, attempt: ChargeAttempt, now_s: float) -> None:
        """Takes in a real gateway's news of a charge. It may come more than once."""
        name = attempt.sensor_id
        record = self._record(name)
        self._attempted_s[name] = now_s
        if attempt.time_s <= record.judged_s:
            return
        if attempt.outcome == ChargeOutcome.PENDING:
            self._update(replace(record, not_before_s=attempt.time_s + _LONGEST_PENDING_S))
        elif attempt.outcome == ChargeOutcome.FAILED:
            self._fail(record, attempt.time_s, now_s)
        elif attempt.outcome == ChargeOutcome.UNCONFIRMED:
            self._note(now_s, "unconfirmed", f"the reports of {name} cannot show if it was charged")
            until_s = now_s + _UNCONFIRMED_WAIT_S
            self._update(replace(record, judged_s=attempt.time_s, not_before_s=until_s))

    def hear_charged(self, sensor_id: str, time_s: float, now_s: float) -> None:
        """The sensor has confirmed a charge that ended at `time_s`."""
        record = self._record(sensor_id)
        if time_s <= record.judged_s:
            return
        tried = self._tried.get(sensor_id)
        offset = tried.sensor_offset if tried else self._aim(record)
        east_m, north_m = offset
        if offset not in (record.offset, _LISTED_PLACE):
            text = f"{sensor_id} takes a charge {east_m:+.1f} m east and {north_m:+.1f} m north"
            self._note(now_s, "sensor_found", f"{text} of its listed place")
        self._update(VisitRecord(sensor_id, offset, judged_s=time_s))

    def close_tour(self, missed: Array, worked: Array, tour: TourRecord, end_s: float) -> None:
        """Takes the sensors that a tour set out for, and that have reported no charge since.

        The rover `worked` at some of them. A real gateway judges those itself, in its own time.
        """
        for row in np.flatnonzero(missed).tolist():
            name = self._scenario.sensors.ids[row]
            record = self._record(name)
            if self._attempted_s.get(name, -math.inf) >= tour.start_s:
                continue
            if worked[row] and self._real_sensors:  # its gateway was down, so nobody can tell
                dwell_s = self._tried[name].dwell_s if name in self._tried else 0.0
                amounts = (dwell_s, dwell_s * self._scenario.rover.charger.delivered_w)
                unseen = ChargeAttempt(end_s, name, tour.rover, *amounts, ChargeOutcome.UNCONFIRMED)
                self._out.append(unseen)
                self.hear_attempt(unseen, end_s)
                continue
            if worked[row]:
                self._fail(record, end_s, end_s)
                continue
            until_s = end_s + _doubled_s(record.shut_out, _LONGEST_SHUT_OUT_WAIT_S)
            searching = self._aim(record) != (record.offset or _LISTED_PLACE)
            if searching:  # another spot may be easier to get to
                record = replace(record, failures=record.failures + 1)
            self._update(replace(record, shut_out=record.shut_out + 1, not_before_s=until_s))

    def _fail(self, record: VisitRecord, ended_s: float, now_s: float) -> None:
        self._note(now_s, "no_charge", f"{record.sensor_id} reported no charge")
        failures = record.failures + 1
        beyond = failures - self._quick_tries(record)
        searched = failures >= len(self._offsets(record))
        longest_s = _LONGEST_WAIT_S if searched else _LONGEST_SEARCH_WAIT_S
        until_s = now_s + (_doubled_s(beyond, longest_s) if beyond >= 0 else 0.0)
        self._update(VisitRecord(record.sensor_id, record.offset, failures, 0, ended_s, until_s))

    def _quick_tries(self, record: VisitRecord) -> int:
        """The usual spot, twice if it has worked before, the ring around it, and it again."""
        ring = min(len(self._scenario.rover.search_offsets) - 1, _RING)
        return max(ring + 2 + (record.offset is not None), _LEAST_TRIES)

    def _aim(self, record: VisitRecord) -> Point:
        if not record.failures:
            return record.offset or _LISTED_PLACE
        offsets = self._offsets(record)
        return offsets[record.failures % len(offsets)]

    def _offsets(self, record: VisitRecord) -> list[Point]:
        """The places to try, in order. Those that no rover could park at are left out."""
        scenario = self._scenario
        rover = scenario.rover
        listed_m = scenario.sensors.positions_m[scenario.sensors.rows[record.sensor_id]]
        offsets = np.array(rover.search_offsets)
        spots = roadmap_of(scenario.site).parking(listed_m + offsets, rover.depot, rover.reach_m)
        others = [as_point(offset) for offset in offsets[np.isfinite(spots[:, 0])]]
        usual = record.offset or _LISTED_PLACE
        others = [offset for offset in others if offset != usual]
        rings = (
            [usual, *others[first : first + _RING]] for first in range(0, len(others) or 1, _RING)
        )
        return [usual] * (record.offset is not None) + [spot for ring in rings for spot in ring]

    def _record(self, sensor_id: str) -> VisitRecord:
        return self._records.get(sensor_id) or VisitRecord(sensor_id)

    def _update(self, record: VisitRecord) -> None:
        if record != self._record(record.sensor_id):
            self._keep(record)
            self._out.append(record)

    def _keep(self, record: VisitRecord) -> None:
        self._records[record.sensor_id] = record
        self.not_before_s[self._scenario.sensors.rows[record.sensor_id]] = record.not_before_s

    def _note(self, now_s: float, kind: str, text: str) -> None:
        self._out.append(Event(now_s, kind, text))

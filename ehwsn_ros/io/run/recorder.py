"""Writes a mission's messages to its database."""

import math
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.custody import Custody
from ehwsn_ros.io.run.folder import DATABASE, SCENARIO, SUMMARY, WriteError, lock_exclusive
from ehwsn_ros.io.run.history import Baseline, SensorHistory, add_baseline
from ehwsn_ros.io.run.resume import progress_of
from ehwsn_ros.io.run.truth import TruthRecord
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.messages import MissionState, RoverState
from ehwsn_ros.model.motion import GroundTruth
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import Score

_STILL_M = 0.02
_STILL_RAD = 0.02
_STILL_S = 300.0
_UNDER_WAY = (MissionState.RUNNING, MissionState.PAUSED, MissionState.RECALLED)


class Recorder:
    """Writes a mission's messages to a new or resumed run in `folder`.

    Sensor states are held back until the uploads that they count have been stored. So after any
    `commit`, the byte counts in the database add up. If `durable`, a commit survives a power cut.

    `progress` is how far a resumed run had got, or None. `broken` is set once a write has failed.
    """

    def __init__(self, folder: Path, scenario: Scenario, *, durable: bool = True) -> None:
        self._path = folder / DATABASE
        self._database = run_db.open_for_writing(self._path, durable=durable)
        database = self._database
        self._lock = lock_exclusive(folder / SCENARIO)
        self._scenario = scenario
        self._rows = scenario.sensors.rows
        self.progress = progress_of(database, len(scenario.sensors))
        self._start_s = self.progress and self.progress.start_s
        self._mission_state = self.progress and self.progress.state
        self._elapsed_s = run_db.elapsed_s(database)
        self._history = SensorHistory(database, scenario, with_rover=True)
        self._custody = Custody(database, self._rows)
        self._truth = TruthRecord(database)
        self._unmatched: list[m.SensorStates] = []  # they count uploads that have not arrived
        self._written: dict[str, RoverState] = {}
        self._stationary: dict[str, RoverState] = {}  # the last unwritten state of a rover at rest
        self.broken = False
        self._writers: dict[type, Callable[..., list[object]]] = {
            m.SensorStates: self._write_states,
            m.Readings: self._write_readings,
            m.Delivery: self._write_delivery,
            RoverState: self._write_rover,
            GroundTruth: self._write_truth,
            m.TourRecord: self._write_tour,
            m.ChargingRequest: self._write_request,
            m.ChargeReport: self._write_charge,
            Score: self._write_score,
            **dict.fromkeys((m.Event, m.GatewayEvent, m.SchedulerEvent), self._write_event),
        }
        with self._writing(), database:
            run_db.set_meta(database, [("state", "running")])
            database.execute("DELETE FROM sensor_history WHERE with_rover = 0")
            (folder / SUMMARY).unlink(missing_ok=True)  # of the run before it was resumed

    @property
    def has_begun(self) -> bool:
        """Whether the mission has started. Messages are not stored before that."""
        return self._start_s is not None

    @property
    def owes_receipts(self) -> bool:
        """Whether a gateway is waiting for the receipts that `commit` returns."""
        return self._custody.owes_receipts

    def record(self, message: object) -> list[object]:
        """Stores a message, and returns what should be passed on.

        That is usually the message itself. Duplicates are left out, and a rover's state is followed
        by its new events.
        """
        if isinstance(message, m.MissionStatus):
            self._write_status(message)
        elif isinstance(message, GroundTruth) and self._start_s is None:
            with self._writing():
                self._truth.note_judged()
        elif self._start_s is not None and (write := self._writers.get(type(message))):
            try:
                return write(message)
            except sqlite3.OperationalError:
                with self._writing():
                    raise
        return [message]

    def commit(self) -> list[m.Receipt]:
        """Commits the database, and returns receipts for the readings that are now on disk."""
        with self._writing():
            self._history.flush()
            self._database.commit()
        return self._custody.receipts()

    def close(self, state: str, baseline: Baseline) -> None:
        """Stores the run's `state` and its no-rover baseline, and closes the database.

        `state` is "finished" or "interrupted". After a failed write, nothing more is stored.
        """
        try:
            with self._writing():
                if not self.broken:
                    self._finish(state, baseline)
        finally:
            self._database.close()
            os.close(self._lock)

    def _finish(self, state: str, baseline: Baseline) -> None:
        for stationary in list(self._stationary.values()):
            self._write_track(stationary)
        run_db.set_meta(self._database, [("state", state)])
        self.commit()
        add_baseline(self._database, self._scenario, baseline)
        self.commit()
        with suppress(sqlite3.OperationalError):  # a reader has it open; it stays valid as it is
            self._database.execute("PRAGMA journal_mode = DELETE")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with run_db.writing(self._path):
                yield
        except WriteError:
            self.broken = True
            raise

    def _mission_time_s(self, time_s: float) -> float:
        return round(time_s - (self._start_s or 0.0), 6)

    def _insert(self, table: str, *values: object, on_conflict: str = "IGNORE") -> bool:
        query = f"INSERT OR {on_conflict} INTO {table} VALUES ({', '.join('?' * len(values))})"
        return bool(self._database.execute(query, values).rowcount)

    def _write_status(self, status: m.MissionStatus) -> None:
        """Commits a change of state at once, so that a restart forgets no start and no pause."""
        if status.state in _UNDER_WAY and status.state != self._mission_state:
            self._start_s = status.start_s
            self._mission_state = status.state
            meta = {"start_s": status.start_s, "order": status.state.name.lower()}
            with self._writing(), self._database:
                run_db.set_meta(self._database, meta.items())

    def _write_states(self, states: m.SensorStates) -> list[object]:
        if self._mission_time_s(states.time_s) < self._elapsed_s:
            return []
        self._unmatched[1:] = [states]
        self._flush_matched()
        return [states]

    def _flush_matched(self) -> None:
        unmatched = self._unmatched
        while unmatched and self._custody.total_bytes >= unmatched[0].uploaded_bytes.sum():
            self._elapsed_s = self._mission_time_s(unmatched[0].time_s)
            self._history.add(self._elapsed_s, unmatched.pop(0))

    def _write_readings(self, batch: m.Readings) -> list[object]:
        if reason := self._custody.rejection_reason(batch):
            text = f"readings of {batch.sensor_id} were refused: {reason}"
            return self._write_event(m.Event(batch.time_s, "bad_readings", text))
        parts = self._custody.store(batch, self._mission_time_s(batch.time_s))
        self._flush_matched()
        return list(parts)

    def _write_delivery(self, delivery: m.Delivery) -> list[object]:
        self._custody.mark_delivered(delivery.rover, self._mission_time_s(delivery.time_s))
        return [delivery]

    def _write_rover(self, state: RoverState) -> list[object]:
        last = self._written.get(state.rover)
        if (
            last is not None
            and (last.phase, last.stop) == (state.phase, state.stop)
            and math.dist(last.pose.point, state.pose.point) < _STILL_M
            and abs(last.pose.yaw - state.pose.yaw) < _STILL_RAD
            and state.time_s - last.time_s < _STILL_S
        ):
            self._stationary[state.rover] = state
        else:
            if state.rover in self._stationary:
                self._write_track(self._stationary[state.rover])
            self._write_track(state)
        return [state, *(event for event in state.events if self._write_event(event))]

    def _write_track(self, state: RoverState) -> None:
        self._written[state.rover] = state
        self._stationary.pop(state.rover, None)
        place = (state.rover, self._mission_time_s(state.time_s), *state.pose)
        activity = (state.phase.name.lower(), state.stop.sensor_id if state.stop else "")
        self._insert(
            "track", *place, state.battery_j, state.distance_m, *activity, on_conflict="REPLACE"
        )

    def _write_truth(self, truth: GroundTruth) -> list[object]:
        self._truth.note_judged()
        if not truth.known_to_rover:
            self._truth.add(truth, self._mission_time_s(truth.time_s))
        if not truth.collision:
            return []
        x, y, _ = truth.pose
        text = f"{truth.rover} ran into {truth.collision} at ({x:.1f}, {y:.1f})"
        return self._write_event(m.Event(truth.time_s, "collision", text))

    def _write_tour(self, tour: m.TourRecord) -> list[object]:
        times_s = (self._mission_time_s(tour.start_s), self._mission_time_s(tour.deadline_s))
        end_s = None if tour.end_s is None else self._mission_time_s(tour.end_s)
        row = (tour.rover, tour.tour_id, *times_s, end_s, tour.revisions)
        self._insert("tours", *row, on_conflict="REPLACE")
        return [tour]

    def _write_request(self, request: m.ChargingRequest) -> list[object]:
        if request.sensor_id in self._rows:
            row = (
                self._rows[request.sensor_id],
                self._mission_time_s(request.time_s),
                request.withdrawn,
            )
            self._insert("requests", *row, on_conflict="REPLACE")
        return [request]

    def _write_charge(self, charge: m.ChargeReport) -> list[object]:
        if charge.sensor_id not in self._rows:
            return []
        who = (self._rows[charge.sensor_id], charge.rover)
        amounts = (charge.duration_s, charge.energy_j, charge.level_j)
        return [charge] * self._insert(
            "charges", self._mission_time_s(charge.time_s), *who, *amounts
        )

    def _write_score(self, score: Score) -> list[object]:
        row = (score.scheduler, self._mission_time_s(score.time_s), score.measure, score.recent)
        self._insert("scores", *row, score.span_s)
        return []

    def _write_event(self, event: m.Event) -> list[object]:
        return [event] * self._insert(
            "events", self._mission_time_s(event.time_s), event.kind, event.text
        )

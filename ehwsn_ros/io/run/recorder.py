"""Writes a mission's messages to its database."""

import math
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.custody import Custody
from ehwsn_ros.io.run.dates import DateRecord
from ehwsn_ros.io.run.folder import DATABASE, RECORDER_LOCK, SUMMARY, WriteError, lock_exclusive
from ehwsn_ros.io.run.history import Baseline, SensorHistory, add_baseline
from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.io.run.resume import progress_of
from ehwsn_ros.io.run.thinning import Thinning
from ehwsn_ros.io.run.track import TrackRecord
from ehwsn_ros.io.run.truth import TruthRecord
from ehwsn_ros.mission.dispatch.progress import VisitRecord
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.commands import CommandResult
from ehwsn_ros.model.messages import MissionState, RoverState
from ehwsn_ros.model.motion import GroundTruth
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.model.schedules import Score


class Recorder:
    """Writes a mission's messages to a new or resumed run in `folder`.

    Sensor states are held back until the uploads that they count have been stored. So after any
    `commit`, the byte counts in the database add up. If `durable`, a commit survives a power cut.

    `progress` is how far a resumed run had got, or None. `broken` is set once a write has failed.
    """

    def __init__(self, folder: Path, scenario: Scenario, *, durable: bool = True) -> None:
        self._path = folder / DATABASE
        with run_db.writing(folder / RECORDER_LOCK):
            (folder / RECORDER_LOCK).touch()
        self._lock = lock_exclusive(folder / RECORDER_LOCK)
        self.database = run_db.open_run_for_writing(folder, durable=durable)
        database = self.database
        self._scenario = scenario
        self._rows = scenario.sensors.rows
        self._live = run_db.meta(database, "engine") == "ros"
        self._real = run_db.has_real_sensors(database)
        self.progress = progress_of(database, len(scenario.sensors))
        self._start_s = self.progress.start_s if self.progress else None
        self._elapsed_s = run_db.elapsed_s(database)
        self._history = SensorHistory(database, scenario, with_rover=True, live=self._live)
        self._custody = Custody(database, self._rows)
        self._track = TrackRecord(database)
        self._truth = TruthRecord(database)
        self._dates = DateRecord(database, "dates")
        self._thinning = Thinning(database)
        self._log = OperatorLog(database)
        self._on_wall_clock = False
        self._status: object = None
        self._unmatched: list[m.SensorStates] = []  # they count uploads that have not arrived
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
            m.ChargeAttempt: self._write_attempt,
            VisitRecord: self._write_visits,
            Score: self._write_score,
            **dict.fromkeys((m.Event, m.GatewayEvent, m.SchedulerEvent), self._write_event),
        }
        self._early_writers: dict[type, Callable[..., list[object]]] = {
            m.MissionStatus: self._write_status,
            m.CalendarOffset: self._note_wall_clock,
            ScenarioChange: self._note_change,
            m.Alert: self._write_alert,
            CommandResult: self._write_result,
            GroundTruth: self._note_judged,
        }
        self._writers = self._early_writers | self._writers
        with self.writing(), database:
            run_db.set_meta(database, [("state", "running"), ("status", None)])
            database.execute("DELETE FROM sensor_history WHERE with_rover = 0")
            (folder / SUMMARY).unlink(missing_ok=True)  # of the run before it was resumed

    @property
    def has_begun(self) -> bool:
        """Whether the mission has started. The field and the rovers are recorded only then."""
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
        writers = self._early_writers if self._start_s is None else self._writers
        if (write := writers.get(type(message))) is None:
            return [message]
        try:
            return write(message)
        except sqlite3.OperationalError:
            with self.writing():
                raise

    def commit(self) -> list[m.Receipt]:
        """Commits the database, and returns receipts for the readings that are now on disk."""
        with self.writing():
            self._history.flush()
            if self._live:
                self._thinning.keep_up(self._elapsed_s, [r.name for r in self._scenario.rovers])
            self.database.commit()
        return self._custody.receipts()

    def close(self, state: str, baseline: Baseline) -> None:
        """Stores the run's `state` and its no-rover baseline, and closes the database.

        `state` is "finished" or "interrupted". After a failed write, nothing more is stored.
        """
        try:
            with self.writing():
                if not self.broken:
                    self._finish(state, baseline)
        finally:
            self.database.close()
            os.close(self._lock)

    def _finish(self, state: str, baseline: Baseline) -> None:
        self._track.flush()
        run_db.set_meta(self.database, [("state", state)])
        self.commit()
        add_baseline(self.database, self._scenario, baseline)
        self.commit()
        with suppress(sqlite3.OperationalError):  # a reader has it open; it stays valid as it is
            self.database.execute("PRAGMA journal_mode = DELETE")

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Wraps a write to `database`, as `run_db.writing` does, and notes if it fails."""
        try:
            with run_db.writing(self._path):
                yield
        except WriteError:
            self.broken = True
            raise

    def mission_time_s(self, time_s: float) -> float:
        """Seconds since the mission began, from a time on its clock. Zero until it has begun."""
        return 0.0 if self._start_s is None else round(time_s - self._start_s, 6)

    def _insert(self, table: str, *values: object, on_conflict: str = "IGNORE") -> bool:
        query = f"INSERT OR {on_conflict} INTO {table} VALUES ({', '.join('?' * len(values))})"
        return bool(self.database.execute(query, values).rowcount)

    def _write_status(self, status: m.MissionStatus) -> list[object]:
        """Commits the start at once, so that a restart cannot forget it."""
        if self._start_s is None and status.state != MissionState.WAITING:
            self._start_s = status.start_s
            with self.database:
                run_db.set_meta(self.database, [("start_s", status.start_s)])
        if self._on_wall_clock and self._start_s is not None:
            zero_s = self._start_s + status.calendar_offset_s
            self._dates.add(self.mission_time_s(status.time_s), zero_s)
        shown = {
            "state": status.state.name.lower(),
            "detail": status.detail,
            "stopped": status.stopped,
            "rovers": [activity.text for activity in status.rovers],
        }
        if self._live and shown != self._status:
            self._status = shown
            run_db.set_meta(self.database, [("status", shown)])
        return [status]

    def _note_wall_clock(self, offset: m.CalendarOffset) -> list[object]:
        self._on_wall_clock = True
        return [offset]

    def _note_change(self, change: ScenarioChange) -> list[object]:
        self._scenario = change.scenario
        self._rows = change.scenario.sensors.rows
        self._custody.rows = self._rows
        return [change]

    def _note_judged(self, _truth: GroundTruth) -> list[object]:
        self._truth.note_judged()
        return []

    def _write_states(self, states: m.SensorStates) -> list[object]:
        if self.mission_time_s(states.time_s) < self._elapsed_s:
            return []
        self._unmatched[1:] = [states]
        self._flush_matched()
        return [states]

    def _flush_matched(self) -> None:
        unmatched = self._unmatched
        while unmatched and self._custody.total_bytes >= unmatched[0].uploaded_bytes.sum():
            self._elapsed_s = self.mission_time_s(unmatched[0].time_s)
            self._history.add(self._elapsed_s, unmatched.pop(0))

    def _write_readings(self, batch: m.Readings) -> list[object]:
        if reason := self._custody.rejection_reason(batch):
            text = f"readings of {batch.sensor_id} were refused: {reason}"
            return self._write_event(m.Event(batch.time_s, "bad_readings", text))
        parts = self._custody.store(batch, self.mission_time_s(batch.time_s), real=self._real)
        self._flush_matched()
        return list(parts)

    def _write_delivery(self, delivery: m.Delivery) -> list[object]:
        self._custody.mark_delivered(delivery.rover, self.mission_time_s(delivery.time_s))
        return [delivery]

    def _write_rover(self, state: RoverState) -> list[object]:
        self._track.add(state, self.mission_time_s(state.time_s))
        return [state, *(event for event in state.events if self._write_event(event))]

    def _write_truth(self, truth: GroundTruth) -> list[object]:
        self._truth.note_judged()
        if not truth.known_to_rover:
            self._truth.add(truth, self.mission_time_s(truth.time_s))
        if not truth.collision:
            return []
        x, y, _ = truth.pose
        text = f"{truth.rover} ran into {truth.collision} at ({x:.1f}, {y:.1f})"
        return self._write_event(m.Event(truth.time_s, "collision", text))

    def _write_tour(self, tour: m.TourRecord) -> list[object]:
        times_s = (self.mission_time_s(tour.start_s), self.mission_time_s(tour.deadline_s))
        end_s = None if tour.end_s is None else self.mission_time_s(tour.end_s)
        row = (tour.rover, tour.tour_id, *times_s, end_s, tour.revisions)
        self._insert("tours", *row, on_conflict="REPLACE")
        return [tour]

    def _write_request(self, request: m.ChargingRequest) -> list[object]:
        if request.sensor_id in self._rows:
            row = (
                self._rows[request.sensor_id],
                self.mission_time_s(request.time_s),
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
            "charges", self.mission_time_s(charge.time_s), *who, *amounts
        )

    def _write_attempt(self, attempt: m.ChargeAttempt) -> list[object]:
        """A gateway sends its latest attempts again, and an outcome may overtake its attempt."""
        if attempt.sensor_id not in self._rows:
            return []
        who = (self._rows[attempt.sensor_id], attempt.rover)
        news = (attempt.duration_s, attempt.expected_j, attempt.outcome.value)
        rule = "IGNORE" if attempt.outcome == m.ChargeOutcome.PENDING else "REPLACE"
        time_s = self.mission_time_s(attempt.time_s)
        self._insert("charge_attempts", time_s, *who, *news, on_conflict=rule)
        return [attempt]

    def _write_visits(self, record: VisitRecord) -> list[object]:
        times_s = (record.judged_s, record.not_before_s)
        self._insert(
            "visits",
            self._rows[record.sensor_id],
            *(record.offset or (None, None)),
            record.failures,
            record.shut_out,
            *(self.mission_time_s(at_s) if math.isfinite(at_s) else None for at_s in times_s),
            on_conflict="REPLACE",
        )
        return []

    def _write_alert(self, alert: m.Alert) -> list[object]:
        self._log.add_alert(replace(alert, time_s=self.mission_time_s(alert.time_s)))
        kind, news = ("alert", "alert") if alert.active else ("alert_over", "over")
        return [alert, *self._write_event(m.Event(alert.time_s, kind, f"{news}: {alert.text}"))]

    def _write_result(self, result: CommandResult) -> list[object]:
        if not self._log.settle(result):
            return []
        return [result, *self._write_event(result.as_event())]

    def _write_score(self, score: Score) -> list[object]:
        row = (score.scheduler, self.mission_time_s(score.time_s), score.measure, score.recent)
        self._insert("scores", *row, score.span_s)
        return []

    def _write_event(self, event: m.Event) -> list[object]:
        return [event] * self._insert(
            "events", self.mission_time_s(event.time_s), event.kind, event.text
        )

"""Writes a mission's messages to its database."""

import math
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.custody import Custody
from ehwsn_ros.io.run.folder import DATABASE, SCENARIO, SUMMARY, WriteError, take
from ehwsn_ros.io.run.history import Baseline, SensorHistory, add_baseline
from ehwsn_ros.io.run.resume import progress_of
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.messages import MissionState, RoverState
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import Score

_STILL_M = 0.02
_STILL_RAD = 0.02
_STILL_S = 300.0
_UNDER_WAY = (MissionState.RUNNING, MissionState.PAUSED, MissionState.RECALLED)


class Recorder:
    """Adds to a run, new or not. After any `commit`, it accounts for every byte at one instant."""

    def __init__(self, folder: Path, scenario: Scenario, *, durable: bool = True) -> None:
        self._path = folder / DATABASE
        self._database = run_db.opened(self._path, durable=durable)
        database = self._database
        self._lock = take(folder / SCENARIO)
        self._scenario = scenario
        self._rows = scenario.sensors.rows
        self.progress = progress_of(database, len(scenario.sensors))
        self._start_s = self.progress and self.progress.start_s
        self._order = self.progress and self.progress.state
        self._elapsed_s = run_db.elapsed_s(database)
        self._history = SensorHistory(database, scenario, with_rover=True)
        self._custody = Custody(database, self._rows)
        self._unmatched: list[m.SensorStates] = []  # they count uploads that have not arrived
        self._written: dict[str, RoverState] = {}
        self._standing: dict[str, RoverState] = {}  # the latest of a run of like states
        self.broken = False
        self._writers: dict[type, Callable[[Any], list[Any]]] = {
            m.SensorStates: self._states,
            m.Readings: self._readings,
            m.Delivery: self._delivery,
            RoverState: self._rover,
            m.TourRecord: self._tour,
            m.ChargingRequest: self._request,
            m.ChargeReport: self._charge,
            Score: self._score,
            **dict.fromkeys((m.Event, m.GatewayEvent, m.SchedulerEvent), self._event),
        }
        with self._writing(), database:
            run_db.set_meta(database, [("state", "running")])
            database.execute("DELETE FROM sensor_history WHERE with_rover = 0")
            (folder / SUMMARY).unlink(missing_ok=True)  # of the run before it was resumed

    @property
    def has_begun(self) -> bool:
        return self._start_s is not None

    @property
    def owes_receipts(self) -> bool:
        return self._custody.owes

    def record(self, message: Any) -> list[Any]:
        """Returns what was news: the message, the parts of it that were, or the events in it."""
        if isinstance(message, m.MissionStatus):
            self._status(message)
        elif self._start_s is not None and (write := self._writers.get(type(message))):
            try:
                return write(message)
            except sqlite3.OperationalError:
                with self._writing():
                    raise
        return [message]

    def commit(self) -> list[m.Receipt]:
        """Returns a receipt for the readings that are now on disk."""
        with self._writing():
            self._history.flush()
            self._database.commit()
        return self._custody.receipts()

    def close(self, state: str, baseline: Baseline) -> None:
        """`state` is "finished" or "interrupted". After a failed write, it adds nothing."""
        try:
            with self._writing():
                if not self.broken:
                    self._conclude(state, baseline)
        finally:
            self._database.close()
            os.close(self._lock)

    def _conclude(self, state: str, baseline: Baseline) -> None:
        for standing in list(self._standing.values()):
            self._track(standing)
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

    def _since(self, time_s: float) -> float:
        return round(time_s - (self._start_s or 0.0), 6)

    def _insert(self, table: str, *values: Any, clash: str = "IGNORE") -> bool:
        query = f"INSERT OR {clash} INTO {table} VALUES ({', '.join('?' * len(values))})"
        return bool(self._database.execute(query, values).rowcount)

    def _status(self, status: m.MissionStatus) -> None:
        """On disk before anyone hears of it, so that a restart forgets no start and no pause."""
        if status.state in _UNDER_WAY and status.state != self._order:
            self._start_s = status.start_s
            self._order = status.state
            facts = {"start_s": status.start_s, "order": status.state.name.lower()}
            with self._writing(), self._database:
                run_db.set_meta(self._database, facts.items())

    def _states(self, states: m.SensorStates) -> list[Any]:
        if self._since(states.time_s) < self._elapsed_s:
            return []
        self._unmatched[1:] = [states]
        self._match()
        return [states]

    def _match(self) -> None:
        unmatched = self._unmatched
        while unmatched and self._custody.total_bytes >= unmatched[0].uploaded_bytes.sum():
            self._elapsed_s = self._since(unmatched[0].time_s)
            self._history.add(self._elapsed_s, unmatched.pop(0))

    def _readings(self, batch: m.Readings) -> list[Any]:
        if fault := self._custody.fault_in(batch):
            text = f"readings of {batch.sensor_id} were refused: {fault}"
            return self._event(m.Event(batch.time_s, "bad_readings", text))
        parts = self._custody.keep(batch, self._since(batch.time_s))
        self._match()
        return list(parts)

    def _delivery(self, delivery: m.Delivery) -> list[Any]:
        self._custody.deliver(delivery.rover, self._since(delivery.time_s))
        return [delivery]

    def _rover(self, state: RoverState) -> list[Any]:
        last = self._written.get(state.rover)
        if (
            last is not None
            and (last.phase, last.stop) == (state.phase, state.stop)
            and math.dist(last.pose.point, state.pose.point) < _STILL_M
            and abs(last.pose.yaw - state.pose.yaw) < _STILL_RAD
            and state.time_s - last.time_s < _STILL_S
        ):
            self._standing[state.rover] = state
        else:
            if state.rover in self._standing:
                self._track(self._standing[state.rover])
            self._track(state)
        return [state, *(event for event in state.events if self._event(event))]

    def _track(self, state: RoverState) -> None:
        self._written[state.rover] = state
        self._standing.pop(state.rover, None)
        place = (state.rover, self._since(state.time_s), *state.pose)
        doing = (state.phase.name.lower(), state.stop.sensor_id if state.stop else "")
        self._insert("track", *place, state.battery_j, state.distance_m, *doing, clash="REPLACE")

    def _tour(self, tour: m.TourRecord) -> list[Any]:
        times_s = (self._since(tour.start_s), self._since(tour.deadline_s))
        end_s = None if tour.end_s is None else self._since(tour.end_s)
        row = (tour.rover, tour.tour_id, *times_s, end_s, tour.revisions)
        self._insert("tours", *row, clash="REPLACE")
        return [tour]

    def _request(self, request: m.ChargingRequest) -> list[Any]:
        if request.sensor_id in self._rows:
            row = (self._rows[request.sensor_id], self._since(request.time_s), request.withdrawn)
            self._insert("requests", *row, clash="REPLACE")
        return [request]

    def _charge(self, charge: m.ChargeReport) -> list[Any]:
        if charge.sensor_id not in self._rows:
            return []
        who = (self._rows[charge.sensor_id], charge.rover)
        amounts = (charge.duration_s, charge.energy_j, charge.level_j)
        return [charge] * self._insert("charges", self._since(charge.time_s), *who, *amounts)

    def _score(self, score: Score) -> list[Any]:
        row = (score.scheduler, self._since(score.time_s), score.measure, score.recent)
        self._insert("scores", *row, score.span_s)
        return []

    def _event(self, event: m.Event) -> list[Any]:
        return [event] * self._insert("events", self._since(event.time_s), event.kind, event.text)

"""Writes a mission's messages to its database."""

import math
import os
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from itertools import count, repeat
from pathlib import Path
from typing import Any

from ehwsn_ros.io import store
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import (
    ChargeReport,
    Delivery,
    Event,
    MissionState,
    MissionStatus,
    Readings,
    RoverState,
    SensorStates,
    TourRecord,
)
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.simulation.mission import without_rover

_STILL_M, _STILL_RAD, _STILL_S = 0.02, 0.02, 300.0


class History:
    """Keeps up to a thousand samples of the field, fewer of a large one, and the latest."""

    def __init__(
        self, database: sqlite3.Connection, scenario: Scenario, *, with_rover: bool
    ) -> None:
        self._database, self._with_rover = database, with_rover
        samples = min(1000, max(120, 200_000 // len(scenario.sensors)))
        self._period_s = 60.0 * math.ceil(scenario.duration_s / samples / 60)
        self._next_s = self._kept_s = 0.0
        self._latest: tuple[float, SensorStates] | None = None

    def add(self, time_s: float, states: SensorStates) -> None:
        self._latest = (time_s, states)
        if is_due(self._next_s, time_s):
            self.flush()
            self._kept_s, self._next_s = time_s, next_multiple(time_s, self._period_s)

    def flush(self) -> None:
        """Writes the latest sample, in place of any other since the last one that is kept."""
        if self._latest is None:
            return
        (time_s, states), self._latest = self._latest, None
        self._database.execute(
            "DELETE FROM sensor_history WHERE with_rover = ? AND time_s > ?",
            (self._with_rover, self._kept_s),
        )
        columns = ("level_j", "dark", "downtime_s", "stored_bytes", "generated_bytes")
        values = (getattr(states, column).tolist() for column in (*columns, "dropped_bytes"))
        self._database.executemany(
            "REPLACE INTO sensor_history VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            zip(repeat(self._with_rover), repeat(time_s), count(), *values),
        )


def add_baseline(database: sqlite3.Connection, scenario: Scenario, duration_s: float) -> None:
    """Simulates the same field without a rover."""
    history = History(database, scenario, with_rover=False)
    for states in without_rover(scenario, duration_s):
        history.add(round(states.time_s, 6), states)
    history.flush()


class Recorder:
    """After any `commit`, the database accounts for every byte at one instant."""

    def __init__(self, folder: Path, scenario: Scenario, engine: str, *, overwrite: bool) -> None:
        self._lock = store.claim(folder, overwrite=overwrite)
        self._database = store.create(folder, scenario, engine)
        self._scenario, self._rows = scenario, scenario.sensors.rows
        self._history = History(self._database, scenario, with_rover=True)
        self._start_s: float | None = None
        self._elapsed_s = 0.0
        self._collected_bytes = 0
        self._unmatched: SensorStates | None = None  # it counts uploads that have not arrived
        self._written: dict[str, RoverState] = {}
        self._standing: dict[str, RoverState] = {}  # the latest of a run of like states
        self._writers: dict[type, Callable[[Any], None]] = {
            SensorStates: self._states,
            Readings: self._readings,
            Delivery: self._delivery,
            RoverState: self._rover,
            TourRecord: self._tour,
            ChargeReport: self._charge,
            Event: self._event,
        }

    def record(self, message: Any) -> None:
        if self._start_s is None:
            if isinstance(message, MissionStatus) and message.state != MissionState.WAITING:
                self._start_s = message.start_s
        elif write := self._writers.get(type(message)):
            write(message)

    def commit(self) -> None:
        self._history.flush()
        self._database.commit()

    def close(self, state: str) -> None:
        """`state` is "finished" or "interrupted"."""
        for standing in list(self._standing.values()):
            self._track(standing)
        store.set_meta(self._database, [("state", state)])
        self.commit()
        add_baseline(self._database, self._scenario, self._elapsed_s)
        self.commit()
        with suppress(sqlite3.OperationalError):  # a reader has it open; it stays valid as it is
            self._database.execute("PRAGMA journal_mode = DELETE")
        self._database.close()
        os.close(self._lock)

    def _since(self, time_s: float) -> float:
        return round(time_s - (self._start_s or 0.0), 6)

    def _insert(self, table: str, *values: Any) -> Any:
        marks = ", ".join("?" * len(values))
        return self._database.execute(f"REPLACE INTO {table} VALUES ({marks})", values).lastrowid

    def _states(self, states: SensorStates) -> None:
        self._unmatched = states
        if self._collected_bytes >= states.uploaded_bytes.sum():
            self._unmatched, self._elapsed_s = None, self._since(states.time_s)
            self._history.add(self._elapsed_s, states)

    def _readings(self, batch: Readings) -> None:
        if batch.sensor_id not in self._rows:
            return
        time_s, sensor = self._since(batch.time_s), self._rows[batch.sensor_id]
        sizes = (batch.reading_bytes, batch.size_bytes)
        upload = self._insert("uploads", None, time_s, sensor, batch.rover, *sizes, None)
        taken_s = (time_s - batch.ages_s).round(3).tolist()
        self._database.executemany(
            "INSERT INTO readings VALUES (?, ?, ?, ?)",
            zip(repeat(upload), count(batch.first_sequence), taken_s, batch.values.tolist()),
        )
        self._collected_bytes += batch.size_bytes
        if self._unmatched is not None:
            self._states(self._unmatched)

    def _delivery(self, delivery: Delivery) -> None:
        self._database.execute(
            "UPDATE uploads SET delivered_s = ? WHERE rover = ? AND delivered_s IS NULL",
            (self._since(delivery.time_s), delivery.rover),
        )

    def _rover(self, state: RoverState) -> None:
        for event in state.events:
            self._event(event)
        last = self._written.get(state.rover)
        if (
            last is not None
            and (last.phase, last.stop) == (state.phase, state.stop)
            and math.dist(last.pose.point, state.pose.point) < _STILL_M
            and abs(last.pose.yaw - state.pose.yaw) < _STILL_RAD
            and state.time_s - last.time_s < _STILL_S
        ):
            self._standing[state.rover] = state
            return
        if state.rover in self._standing:
            self._track(self._standing[state.rover])
        self._track(state)

    def _track(self, state: RoverState) -> None:
        self._written[state.rover] = state
        self._standing.pop(state.rover, None)
        self._insert(
            "track",
            state.rover,
            self._since(state.time_s),
            *state.pose,
            state.battery_j,
            state.distance_m,
            state.phase.name.lower(),
            state.stop.sensor_id if state.stop else "",
        )

    def _tour(self, tour: TourRecord) -> None:
        times_s = (self._since(tour.start_s), self._since(tour.deadline_s))
        end_s = None if tour.end_s is None else self._since(tour.end_s)
        self._insert("tours", tour.rover, tour.tour_id, *times_s, end_s, tour.revisions)

    def _charge(self, charge: ChargeReport) -> None:
        if charge.sensor_id in self._rows:
            who = (self._rows[charge.sensor_id], charge.rover)
            amounts = (charge.duration_s, charge.energy_j, charge.level_j)
            self._insert("charges", self._since(charge.time_s), *who, *amounts)

    def _event(self, event: Event) -> None:
        self._insert("events", self._since(event.time_s), event.kind, event.text)

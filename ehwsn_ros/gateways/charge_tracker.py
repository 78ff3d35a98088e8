"""Follows each charge from the rover's commands to the sensor's own word on it."""

import sqlite3

from ehwsn_ros.gateways.charge_attempts import AttemptRecord, AttemptStore, ChargeNews
from ehwsn_ros.gateways.charge_evidence import ChargeFinding
from ehwsn_ros.gateways.charge_judge import ChargeJudge
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.silence import SilenceMonitor
from ehwsn_ros.model.messages import (
    ChargeOutcome,
    ChargerCommand,
    Phase,
    RoverState,
)
from ehwsn_ros.model.scenario import Scenario

_SILENCE_S = 5.0  # after which a controller is taken to have died, and its charger with it
_VISIT_S = 300.0  # the longest pause between the bursts of one visit
_MAX_BURSTS = 100


class ChargeTracker:
    """Reports a charge as pending when the charger goes off, and again with its outcome.

    A sensor has at most one open attempt. A further burst joins it, and it is sent again under the
    same time, unless the visit was over and the sensor has reported a level since. `carrier` is
    the rover with the base mote, if there is one.
    """

    def __init__(
        self,
        database: sqlite3.Connection,
        field_state: FieldState,
        silence: SilenceMonitor,
        carrier: str,
    ) -> None:
        self._store = AttemptStore(database)
        self._field_state = field_state
        self._silence = silence
        self._carrier = carrier
        self._open: dict[int, AttemptRecord] = {}  # by row
        self._timeouts_s: dict[int, float] = {}  # of the chargers that are on, by row
        self._visiting: dict[str, str] = {}  # the sensor of each rover's present stop
        self._news: list[ChargeNews] = []

    def configure(self, scenario: Scenario, now_s: float) -> None:
        """Takes the scenario, at first and after each change. The caller commits."""
        self._sensors = scenario.sensors
        self._judge = ChargeJudge(scenario.sensors, self._field_state, self._silence, self._carrier)
        self._chargers = {rover.name: rover.charger for rover in scenario.rovers}
        for attempt in self._stored():
            row = self._sensors.rows[attempt.sensor_id]
            if attempt.outcome == ChargeOutcome.PENDING and row not in self._open:
                self._open[row] = attempt
                self._field_state.hold(row, attempt.bursts[0][0])
                if attempt.charger:
                    self._timeouts_s[row] = now_s + _SILENCE_S

    def handle(self, message: ChargerCommand | RoverState, now_s: float) -> None:
        """Starts, extends or ends the burst of the message's rover. The caller commits."""
        rover = message.rover
        time_s = message.time_s
        lit = next((row for row in self._timeouts_s if self._open[row].charger == rover), None)
        if rover not in self._chargers or (lit is not None and time_s < self._off_s(lit)):
            return
        if isinstance(message, RoverState):
            on_tour = message.phase in (Phase.WORKING, Phase.DRIVING)
            sensor = message.stop.sensor_id if message.stop and on_tour else ""
            self._visiting[rover] = sensor
            working = message.phase == Phase.WORKING and not message.hold
            if lit is not None and working and self._sensors.rows.get(sensor) == lit:
                self._timeouts_s[lit] = now_s + max(message.ready_s - time_s, 0) + _SILENCE_S
            return
        row = self._sensors.rows.get(message.sensor_id)
        if lit is not None:
            if row in (lit, None) or time_s <= self._timeouts_s[lit]:
                self._extend(lit, time_s, now_s)
            if row != lit:
                self._switch_off(lit)
        # A restarted gateway receives the last few commands again, and must not count them twice.
        fresh = row is not None and time_s >= self._field_state.records[row].charged_s
        if row is not None and fresh and row not in self._timeouts_s:
            self._switch_on(row, rover, time_s, now_s)

    def on_heard(self, row: int, time_s: float) -> None:
        """Notes an uplink that the sensor made at `time_s`. The caller commits."""
        if (attempt := self._open.get(row)) is None or attempt.heard:
            return
        attempt.heard = time_s >= attempt.bursts[0][0]
        if self._judge.was_only_late(row, attempt, time_s):
            attempt.was_flat = False
        self._store.save(attempt)

    def take_news(self, now_s: float, *, times_in_doubt: bool) -> list[ChargeNews]:
        """Judges what can be judged, and returns what is new. The caller commits."""
        for row in [row for row, timeout_s in self._timeouts_s.items() if now_s > timeout_s]:
            self._switch_off(row)
        for row, attempt in list(self._open.items()):
            if attempt.charger:
                continue
            paused_s = now_s - self._off_s(row)
            visited = paused_s < _VISIT_S and attempt.sensor_id in self._visiting.values()
            if self._judge.is_hopeless(row, attempt, now_s):
                self._close(row, ChargeFinding(ChargeOutcome.UNCONFIRMED))
            elif visited or times_in_doubt:
                continue
            elif finding := self._judge.judge(row, attempt, now_s):
                self._close(row, finding)
        news = self._news
        self._news = []
        return news

    def recent(self) -> list[ChargeNews]:
        """Returns each sensor's last attempts, for a base that may have missed them."""
        return [message for attempt in self._stored() for message in attempt.messages()]

    def _off_s(self, row: int) -> float:
        return self._open[row].bursts[-1][1]

    def _switch_on(self, row: int, rover: str, time_s: float, now_s: float) -> None:
        record = self._field_state.records[row]
        if row in self._open and time_s - self._off_s(row) > _VISIT_S:
            finding = self._judge.weigh(row, self._open[row])
            if finding.outcome != ChargeOutcome.PENDING:
                self._close(row, finding)
        if row not in self._open:
            name = self._sensors.ids[row]
            was_flat = self._judge.seems_flat(row)
            self._open[row] = AttemptRecord(name, rover, record.generation, [], was_flat)
            self._field_state.hold(row, time_s)
        attempt = self._open[row]
        if len(attempt.bursts) >= _MAX_BURSTS:
            attempt.bursts[1:3] = [[attempt.bursts[1][0], attempt.bursts[2][1]]]
        attempt.bursts.append([time_s, time_s])
        attempt.charger = rover
        self._timeouts_s[row] = now_s + _SILENCE_S
        self._store.save(attempt)

    def _extend(self, row: int, time_s: float, now_s: float) -> None:
        burst = self._open[row].bursts[-1]
        worth_saving = time_s // _SILENCE_S > burst[1] // _SILENCE_S
        burst[1] = time_s
        self._timeouts_s[row] = max(self._timeouts_s[row], now_s + _SILENCE_S)
        if worth_saving:
            self._store.save(self._open[row])

    def _switch_off(self, row: int) -> None:
        del self._timeouts_s[row]
        attempt = self._open[row]
        on_s, off_s = attempt.bursts[-1]
        charger = self._chargers.get(attempt.charger)
        attempt.charger = ""
        if off_s > on_s and charger is not None:
            attempt.time_s = off_s if attempt.time_s is None else attempt.time_s
            attempt.duration_s += off_s - on_s
            attempt.expected_j += charger.delivered_w * (off_s - on_s)
            attempt.listened_s = self._silence.listened_s
            record = self._field_state.records[row]
            record.asking = False
            record.charged_s = off_s
            record.charge_failed = False
            self._field_state.mark_changed(row)
            self._news += attempt.messages()
        elif attempt.time_s is None:
            self._store.delete(attempt)
            del self._open[row]
            self._field_state.release(row)
            return
        else:
            attempt.bursts.pop()
        self._store.save(attempt)

    def _close(self, row: int, finding: ChargeFinding) -> None:
        attempt = self._open.pop(row)
        capacity_j = float(self._sensors.capacity_j[row])
        attempt.outcome = finding.outcome.value
        attempt.energy_j = finding.gain * capacity_j / float(self._sensors.store_efficiency[row])
        if charger := self._chargers.get(attempt.rover):  # no more than the rover gave
            attempt.energy_j = min(attempt.energy_j, charger.power_w * attempt.duration_s)
        attempt.level_j = finding.share * capacity_j
        self._field_state.records[row].charge_failed = finding.outcome == ChargeOutcome.FAILED
        self._field_state.release(row)
        self._store.save(attempt)
        self._news += attempt.messages()

    def _stored(self) -> list[AttemptRecord]:
        return [a for a in self._store.load() if a.sensor_id in self._sensors.rows]

"""Follows each charge from the rover's commands to the sensor's own word on it."""

import json
import math
import sqlite3
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from ehwsn_ros.gateways.charge_evidence import ChargeConditions, ChargeFinding, weigh_levels
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.silence import SilenceMonitor
from ehwsn_ros.gateways.spool import compact_json
from ehwsn_ros.model.messages import (
    ChargeAttempt,
    ChargeOutcome,
    ChargerCommand,
    ChargeReport,
    Phase,
    RoverState,
)
from ehwsn_ros.model.scenario import Scenario

_SILENCE_S = 5.0  # after which a controller is taken to have died, and its charger with it
_VISIT_S = 300.0  # the longest pause between the bursts of one visit
_OVERDUE_PERIODS = 1.5
_WAIT_PERIODS = 4
_LEAST_WAIT_S = 120.0
_MOTE_WAIT_S = 30.0
_DAILY_WAIT_S = 50 * 3600.0  # two of a network server's daily levels
_LINK_WAIT_S = 3 * 86_400.0  # on top of the wait, for a link that is down
_ENOUGH_LEVELS = 3
_MAX_BURSTS = 100
_KEPT = 2  # attempts for each sensor, to send again

ChargeNews = ChargeAttempt | ChargeReport


@dataclass
class _Attempt:
    """The bursts at one sensor that are judged together. It is stored by field name."""

    sensor_id: str
    rover: str
    generation: int  # of the sensor's device
    bursts: list[list[float]]  # on and off, by the rover's clock
    was_flat: bool
    charger: str = ""  # the rover whose charger is on now
    time_s: float | None = None  # the end of the first burst, which names the attempt
    duration_s: float = 0.0
    expected_j: float = 0.0
    listened_s: float = 0.0  # the listening time at the end of the last burst
    heard: bool = False  # since it began
    outcome: str = ChargeOutcome.PENDING.value
    energy_j: float = 0.0
    level_j: float = math.nan

    def messages(self) -> list[ChargeNews]:
        if self.time_s is None:
            return []
        head = (self.time_s, self.sensor_id, self.rover, self.duration_s)
        attempt = ChargeAttempt(*head, self.expected_j, ChargeOutcome(self.outcome))
        if attempt.outcome != ChargeOutcome.CONFIRMED:
            return [attempt]
        return [attempt, ChargeReport(*head, self.energy_j, self.level_j)]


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
        self._database = database
        self._field_state = field_state
        self._silence = silence
        self._carrier = carrier
        self._open: dict[int, _Attempt] = {}  # by row
        self._timeouts_s: dict[int, float] = {}  # of the chargers that are on, by row
        self._visiting: dict[str, str] = {}  # the sensor of each rover's present stop
        self._news: list[ChargeNews] = []

    def configure(self, scenario: Scenario, now_s: float) -> None:
        """Takes the scenario, at first and after each change. The caller commits."""
        self._sensors = scenario.sensors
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
        early_s = attempt.bursts[0][0] - time_s
        attempt.heard = early_s <= 0
        if 0 < early_s < _OVERDUE_PERIODS * self._sensors.sample_period_s[row]:
            attempt.was_flat = False  # its report was only late
        self._save(attempt)

    def take_news(self, now_s: float, *, times_in_doubt: bool) -> list[ChargeNews]:
        """Judges what can be judged, and returns what is new. The caller commits."""
        for row in [row for row, timeout_s in self._timeouts_s.items() if now_s > timeout_s]:
            self._switch_off(row)
        for row, attempt in list(self._open.items()):
            if attempt.charger:
                continue
            paused_s = now_s - self._off_s(row)
            gone = attempt.generation != self._field_state.records[row].generation
            visited = paused_s < _VISIT_S and attempt.sensor_id in self._visiting.values()
            if gone or self._sensors.retired[row] or paused_s > self._wait_s(row) + _LINK_WAIT_S:
                self._close(row, ChargeFinding(ChargeOutcome.UNCONFIRMED))
            elif not (visited or times_in_doubt) and (finding := self._judge(row, now_s)):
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
            finding = weigh_levels(self._conditions(row), record.levels, final=False)
            if finding.outcome != ChargeOutcome.PENDING:
                self._close(row, finding)
        if row not in self._open:
            name = self._sensors.ids[row]
            self._open[row] = _Attempt(name, rover, record.generation, [], self._seems_flat(row))
            self._field_state.hold(row, time_s)
        attempt = self._open[row]
        if len(attempt.bursts) >= _MAX_BURSTS:
            attempt.bursts[1:3] = [[attempt.bursts[1][0], attempt.bursts[2][1]]]
        attempt.bursts.append([time_s, time_s])
        attempt.charger = rover
        self._timeouts_s[row] = now_s + _SILENCE_S
        self._save(attempt)

    def _extend(self, row: int, time_s: float, now_s: float) -> None:
        burst = self._open[row].bursts[-1]
        worth_saving = time_s // _SILENCE_S > burst[1] // _SILENCE_S
        burst[1] = time_s
        self._timeouts_s[row] = max(self._timeouts_s[row], now_s + _SILENCE_S)
        if worth_saving:
            self._save(self._open[row])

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
            query = "DELETE FROM attempts WHERE sensor = ? AND start_s = ?"
            self._database.execute(query, (attempt.sensor_id, on_s))
            del self._open[row]
            self._field_state.release(row)
            return
        else:
            attempt.bursts.pop()
        self._save(attempt)

    def _seems_flat(self, row: int) -> bool:
        record = self._field_state.records[row]
        if self._carrier:
            return record.unanswered_s is not None
        silence_s = self._silence.silence_s(row)
        overdue = silence_s > _OVERDUE_PERIODS * self._sensors.sample_period_s[row]
        flat = self._silence.may_be_flat(row, record.heard_s + silence_s)
        return record.stale or bool(overdue and flat)

    def _judge(self, row: int, now_s: float) -> ChargeFinding | None:
        """Returns the attempt's outcome, or None if it is worth waiting for more reports."""
        attempt = self._open[row]
        levels = self._field_state.records[row].levels
        waited_s = self._silence.settled_s - attempt.listened_s
        answer_due = waited_s > self._answer_within_s(row)
        final = waited_s > self._wait_s(row)
        finding = weigh_levels(self._conditions(row), levels, final=final)
        if finding.outcome == ChargeOutcome.UNCONFIRMED:
            count = sum(level.time_s >= self._off_s(row) for level in levels)
            return finding if answer_due or count >= _ENOUGH_LEVELS else None
        if finding.outcome != ChargeOutcome.PENDING:
            return finding
        if answer_due and not attempt.heard:
            if attempt.rover == self._carrier:
                self._silence.on_unanswered(row, now_s)
                return ChargeFinding(ChargeOutcome.FAILED)
            ran_flat = self._silence.may_be_flat(row, now_s) and not self._silence.in_doubt
            if not self._carrier and (attempt.was_flat or ran_flat):
                return ChargeFinding(ChargeOutcome.FAILED)
        if final and attempt.was_flat and attempt.heard:  # all that is known is that it woke
            return ChargeFinding(ChargeOutcome.CONFIRMED, float(self._sensors.restart_above[row]))
        return ChargeFinding(ChargeOutcome.UNCONFIRMED) if final else None

    def _answer_within_s(self, row: int) -> float:
        """How long a working sensor may take to be heard after a charge."""
        if self._open[row].rover == self._carrier:
            return _MOTE_WAIT_S
        if self._carrier:
            return float(self._silence.stale_after_s[row])
        return max(_WAIT_PERIODS * float(self._sensors.sample_period_s[row]), _LEAST_WAIT_S)

    def _wait_s(self, row: int) -> float:
        """How long it may take to report a level, going by how often it has."""
        answer_s = self._answer_within_s(row)
        start_s = self._open[row].bursts[0][0]
        levels = self._field_state.records[row].levels
        times_s = [level.time_s for level in levels if level.time_s <= start_s]
        if self._carrier or not times_s:
            return answer_s
        gaps_s = [late - early for early, late in pairwise(times_s)] or [math.inf]
        unreported_s = 0.0 if self._open[row].was_flat else start_s - times_s[-1]
        usual_s = max(median(gaps_s), unreported_s)
        return max(answer_s, min(_WAIT_PERIODS * usual_s, _DAILY_WAIT_S))

    def _conditions(self, row: int) -> ChargeConditions:
        sensors = self._sensors
        attempt = self._open[row]
        share_per_j = float(sensors.store_efficiency[row] / sensors.capacity_j[row])
        leak_per_s = sensors.leak_per_day[row] / 86_400 / 2  # when it is half full
        return ChargeConditions(
            attempt.bursts,
            expected=attempt.expected_j * share_per_j,
            drain_per_s=float(sensors.load_w[row] / sensors.capacity_j[row] + leak_per_s),
            sun_per_s=float(sensors.panel_w[row] * sensors.sunlight[row]) * share_per_j,
            restart_above=float(sensors.restart_above[row]),
            was_flat=attempt.was_flat,
        )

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
        self._save(attempt)
        self._database.execute(
            """DELETE FROM attempts WHERE sensor = :sensor AND start_s NOT IN (
               SELECT start_s FROM attempts WHERE sensor = :sensor
               ORDER BY start_s DESC LIMIT :n)""",
            {"sensor": attempt.sensor_id, "n": _KEPT},
        )
        self._news += attempt.messages()

    def _save(self, attempt: _Attempt) -> None:
        values = (attempt.sensor_id, attempt.bursts[0][0], compact_json(vars(attempt)))
        self._database.execute("REPLACE INTO attempts VALUES (?, ?, ?)", values)

    def _stored(self) -> list[_Attempt]:
        rows = self._database.execute("SELECT attempt FROM attempts ORDER BY start_s")
        attempts = (_Attempt(**json.loads(saved)) for (saved,) in rows)
        return [attempt for attempt in attempts if attempt.sensor_id in self._sensors.rows]

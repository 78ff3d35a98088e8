"""Decides how long to wait for a sensor's word on a charge, and what its silence means."""

import math
from itertools import pairwise
from statistics import median

from ehwsn_ros.gateways.charge_attempts import AttemptRecord
from ehwsn_ros.gateways.charge_evidence import ChargeConditions, ChargeFinding, weigh_levels
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.silence import SilenceMonitor
from ehwsn_ros.model.messages import ChargeOutcome
from ehwsn_ros.model.sensors import Sensors

_OVERDUE_PERIODS = 1.5
_WAIT_PERIODS = 4
_LEAST_WAIT_S = 120.0
_MOTE_WAIT_S = 30.0
_DAILY_WAIT_S = 50 * 3600.0  # two of a network server's daily levels
_LINK_WAIT_S = 3 * 86_400.0  # on top of the wait, for a link that is down
_ENOUGH_LEVELS = 3


class ChargeJudge:
    """Gives attempts their outcomes. `carrier` is the rover with the base mote, if there is one."""

    def __init__(
        self, sensors: Sensors, field_state: FieldState, silence: SilenceMonitor, carrier: str
    ) -> None:
        self._sensors = sensors
        self._field_state = field_state
        self._silence = silence
        self._carrier = carrier

    def seems_flat(self, row: int) -> bool:
        """Whether the sensor is silent, and may be so for want of energy."""
        record = self._field_state.records[row]
        if self._carrier:
            return record.unanswered_s is not None
        silence_s = self._silence.silence_s(row)
        overdue = silence_s > _OVERDUE_PERIODS * self._sensors.sample_period_s[row]
        flat = self._silence.may_be_flat(row, record.heard_s + silence_s)
        return record.stale or bool(overdue and flat)

    def was_only_late(self, row: int, attempt: AttemptRecord, made_s: float) -> bool:
        """Whether an uplink from `made_s` shows that the sensor worked as the charge began."""
        early_s = attempt.bursts[0][0] - made_s
        return bool(0 < early_s < _OVERDUE_PERIODS * self._sensors.sample_period_s[row])

    def is_hopeless(self, row: int, attempt: AttemptRecord, now_s: float) -> bool:
        """Whether no report on the attempt can be expected any more."""
        replaced = attempt.generation != self._field_state.records[row].generation
        too_late = now_s - attempt.bursts[-1][1] > self._wait_s(row, attempt) + _LINK_WAIT_S
        return bool(replaced or self._sensors.retired[row] or too_late)

    def weigh(self, row: int, attempt: AttemptRecord) -> ChargeFinding:
        """Returns what the levels so far say, without waiting for more."""
        levels = self._field_state.records[row].levels
        return weigh_levels(self._conditions(row, attempt), levels, final=False)

    def judge(self, row: int, attempt: AttemptRecord, now_s: float) -> ChargeFinding | None:
        """Returns the attempt's outcome, or None if it is worth waiting for more reports."""
        levels = self._field_state.records[row].levels
        waited_s = self._silence.settled_s - attempt.listened_s
        answer_due = waited_s > self._answer_within_s(row, attempt)
        final = waited_s > self._wait_s(row, attempt)
        finding = weigh_levels(self._conditions(row, attempt), levels, final=final)
        if finding.outcome == ChargeOutcome.UNCONFIRMED:
            count = sum(level.time_s >= attempt.bursts[-1][1] for level in levels)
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

    def _answer_within_s(self, row: int, attempt: AttemptRecord) -> float:
        """How long a working sensor may take to be heard after a charge."""
        if attempt.rover == self._carrier:
            return _MOTE_WAIT_S
        if self._carrier:
            return float(self._silence.stale_after_s[row])
        return max(_WAIT_PERIODS * float(self._sensors.sample_period_s[row]), _LEAST_WAIT_S)

    def _wait_s(self, row: int, attempt: AttemptRecord) -> float:
        """How long it may take to report a level, going by how often it has."""
        answer_s = self._answer_within_s(row, attempt)
        start_s = attempt.bursts[0][0]
        levels = self._field_state.records[row].levels
        times_s = [level.time_s for level in levels if level.time_s <= start_s]
        if self._carrier or not times_s:
            return answer_s
        gaps_s = [late - early for early, late in pairwise(times_s)] or [math.inf]
        unreported_s = 0.0 if attempt.was_flat else start_s - times_s[-1]
        usual_s = max(median(gaps_s), unreported_s)
        return max(answer_s, min(_WAIT_PERIODS * usual_s, _DAILY_WAIT_S))

    def _conditions(self, row: int, attempt: AttemptRecord) -> ChargeConditions:
        sensors = self._sensors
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

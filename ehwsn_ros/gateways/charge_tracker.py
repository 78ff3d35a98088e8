"""Infers charges from the rovers' charger commands, so no sensor has to confirm one."""

from dataclasses import dataclass

from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.model.messages import ChargerCommand, ChargeReport, Phase, RoverState
from ehwsn_ros.model.scenario import Scenario

_SILENCE_S = 5.0  # after which a controller is taken to have died, and its charger with it


@dataclass
class _ChargeSession:
    row: int
    since_s: float  # the first command, on the rover's clock
    seen_s: float  # the last command, on the rover's clock
    timeout_s: float  # on the gateway's clock


class ChargeTracker:
    """Follows each rover's charger, and reports a charge when it is switched off.

    Until the sensor next reports, its level is estimated as its last level plus the energy that the
    charger should have delivered.
    """

    def __init__(self, scenario: Scenario, field_state: FieldState) -> None:
        self._sensors = scenario.sensors
        self._field_state = field_state
        self._rovers = {rover.name: rover for rover in scenario.rovers}
        self._sessions: dict[str, _ChargeSession] = {}
        self._reports: list[ChargeReport] = []

    def handle(self, message: ChargerCommand | RoverState, now_s: float) -> None:
        """Starts, extends or ends the charging session of the message's rover."""
        rover = message.rover
        time_s = message.time_s
        session = self._sessions.get(rover)
        if rover not in self._rovers or (session and time_s < session.seen_s):
            return
        if isinstance(message, RoverState):
            sensor = message.stop.sensor_id if message.stop else ""
            working = message.phase == Phase.WORKING and not message.hold
            if session and working and self._sensors.rows.get(sensor) == session.row:
                session.timeout_s = now_s + max(message.ready_s - time_s, 0) + _SILENCE_S
            return
        row = self._sensors.rows.get(message.sensor_id)
        if session:
            session.seen_s = time_s
            session.timeout_s = max(session.timeout_s, now_s + _SILENCE_S)
            if row != session.row:
                self._end(rover)
        # A restarted gateway receives the last few commands again, and must not count them twice.
        elif row is not None and time_s <= self._field_state.records[row].charged_s:
            return
        if row is not None and rover not in self._sessions:
            self._sessions[rover] = _ChargeSession(row, time_s, time_s, now_s + _SILENCE_S)

    def take_reports(self, now_s: float) -> list[ChargeReport]:
        """Ends the sessions that have timed out, and returns the charges since the last call."""
        for rover in [
            name for name, session in self._sessions.items() if now_s > session.timeout_s
        ]:
            self._end(rover)
        self._field_state.charging = {session.row for session in self._sessions.values()}
        reports = self._reports
        self._reports = []
        return reports

    def latest_reports(self) -> list[ChargeReport]:
        """Returns each sensor's last charge, for a base that may have missed the report."""
        records = zip(self._sensors.ids, self._field_state.records, strict=True)
        return [
            ChargeReport(record.charged_s, name, *record.charge)
            for name, record in records
            if record.charge
        ]

    def _end(self, rover: str) -> None:
        session = self._sessions.pop(rover)
        sensors = self._sensors
        row = session.row
        end_s = session.seen_s
        duration_s = session.seen_s - session.since_s
        if duration_s <= 0:
            return
        record = self._field_state.records[row]
        power_w = self._rovers[rover].charger.delivered_w
        reported_s = min(record.share_s, record.heard_s)
        unreported_s = min(max(end_s - reported_s, 0), duration_s)
        gain = power_w * unreported_s * sensors.store_efficiency[row] / sensors.capacity_j[row]
        record.share = min(record.share + float(gain), 1.0)  # an unknown (NaN) level stays so
        record.share_s = max(record.share_s, end_s)
        record.asking = False
        record.charged_s = end_s
        record.charge = (rover, duration_s, power_w * duration_s, self._field_state.level_j(row))
        self._field_state.mark_changed(row)
        self._reports.append(ChargeReport(end_s, sensors.ids[row], *record.charge))

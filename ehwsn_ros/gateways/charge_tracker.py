"""Rovers' visits, as their commands tell of them. No sensor has to confirm a charge."""

from dataclasses import dataclass

from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.model.messages import ChargerCommand, ChargeReport, Phase, RoverState
from ehwsn_ros.model.scenario import Scenario

_SILENCE_S = 5.0  # after which a controller is taken to have died, and its charger with it


@dataclass
class _Visit:
    row: int
    since_s: float
    seen_s: float  # both on the rover's clock
    give_up_s: float  # on ours


class ChargeTracker:
    """Until a sensor next reports, its level is the last one plus what the charger should give."""

    def __init__(self, scenario: Scenario, ledger: FieldState) -> None:
        self._sensors = scenario.sensors
        self._ledger = ledger
        self._rovers = {rover.name: rover for rover in scenario.rovers}
        self._visits: dict[str, _Visit] = {}
        self._reports: list[ChargeReport] = []

    def hear(self, message: ChargerCommand | RoverState, now_s: float) -> None:
        rover = message.rover
        time_s = message.time_s
        visit = self._visits.get(rover)
        if rover not in self._rovers or (visit and time_s < visit.seen_s):
            return
        if isinstance(message, RoverState):
            sensor = message.stop.sensor_id if message.stop else ""
            working = message.phase == Phase.WORKING and not message.hold
            if visit and working and self._sensors.rows.get(sensor) == visit.row:
                visit.give_up_s = now_s + max(message.ready_s - time_s, 0) + _SILENCE_S
            return
        row = self._sensors.rows.get(message.sensor_id)
        if visit:
            visit.seen_s = time_s
            visit.give_up_s = max(visit.give_up_s, now_s + _SILENCE_S)
            if row != visit.row:
                self._end(rover)
        # A gateway that starts again is sent the last few commands again.
        elif row is not None and time_s <= self._ledger.accounts[row].charged_s:
            return
        if row is not None and rover not in self._visits:
            self._visits[rover] = _Visit(row, time_s, time_s, now_s + _SILENCE_S)

    def take(self, now_s: float) -> list[ChargeReport]:
        for rover in [name for name, visit in self._visits.items() if now_s > visit.give_up_s]:
            self._end(rover)
        self._ledger.charging = {visit.row for visit in self._visits.values()}
        reports = self._reports
        self._reports = []
        return reports

    def latest(self) -> list[ChargeReport]:
        """Each sensor's last, for a base that may have missed it."""
        accounts = zip(self._sensors.ids, self._ledger.accounts, strict=True)
        return [ChargeReport(a.charged_s, name, *a.charge) for name, a in accounts if a.charge]

    def _end(self, rover: str) -> None:
        visit = self._visits.pop(rover)
        sensors = self._sensors
        row = visit.row
        end_s = visit.seen_s
        duration_s = visit.seen_s - visit.since_s
        if duration_s <= 0:
            return
        account = self._ledger.accounts[row]
        power_w = self._rovers[rover].charger.delivered_w
        reported_s = min(account.share_s, account.heard_s)
        unreported_s = min(max(end_s - reported_s, 0), duration_s)
        gain = power_w * unreported_s * sensors.store_efficiency[row] / sensors.capacity_j[row]
        account.share = min(account.share + float(gain), 1.0)  # NaN stays, as it comes first
        account.share_s = max(account.share_s, end_s)
        account.asking = False
        account.charged_s = end_s
        account.charge = (rover, duration_s, power_w * duration_s, self._ledger.level_j(row))
        self._ledger.changed(row)
        self._reports.append(ChargeReport(end_s, sensors.ids[row], *account.charge))

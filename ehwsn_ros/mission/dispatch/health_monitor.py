"""Finds what needs a person. One fault should give one alert, and its consequences none."""

import math

import numpy as np

from ehwsn_ros.mission.dispatch.alerts import AlertTracker, Symptom
from ehwsn_ros.mission.dispatch.fleet_monitor import FleetMonitor
from ehwsn_ros.mission.dispatch.workload import FleetWorkload
from ehwsn_ros.model.messages import Alert

_GATEWAY_SILENT_S = 90.0
_PASSING_S = 60.0  # a restart or a lost connection mends itself within this
_NEGLECTED_S = 86_400.0


class HealthMonitor:
    """Gathers the troubles of the rovers, the gateway and the sensors."""

    def __init__(self, workload: FleetWorkload, fleet: FleetMonitor) -> None:
        self._workload = workload
        self._fleet = fleet
        self.alerts = AlertTracker()
        self._dark_since_s = np.empty(0)

    def review(self, now_s: float, states_heard_s: float, own: dict[str, Symptom]) -> list[Alert]:
        """Returns the alerts that begin or end. `own` has the dispatcher's own symptoms."""
        symptoms = own | self._rovers(now_s) | self._gateway(now_s, states_heard_s)
        if not symptoms or "backlog" in self.alerts.active:
            symptoms |= self._backlog(now_s)
        sensors = self._workload.scenario.sensors
        for row in np.flatnonzero(sensors.retired) if self.alerts.active else ():
            self.alerts.end(f"sensor/{sensors.ids[row]}")
        return self.alerts.review(now_s, symptoms | self._sensors())

    def _rovers(self, now_s: float) -> dict[str, Symptom]:
        symptoms = {}
        for rover in self._workload.rovers.values():
            key = f"rover/{rover.name}"
            silent = self._fleet.is_silent(rover)
            if silent:
                self.alerts.keep(f"{key}/", now_s)
            own = rover.state.troubles if rover.state else ()
            for trouble in own:
                symptoms[f"{key}/{trouble.key}"] = Symptom(f"{rover.name}: {trouble.text}")
            text = self._fleet.trouble(rover)
            if text and (silent or not own):  # its own account of the cause is better
                symptoms[key] = Symptom(text, _PASSING_S)
        return symptoms

    def _gateway(self, now_s: float, heard_s: float) -> dict[str, Symptom]:
        states = self._workload.states
        if now_s > heard_s + _GATEWAY_SILENT_S:
            self.alerts.keep("gateway/", now_s)
            return {"gateway": Symptom("the gateway is silent, so no sensor is heard")}
        troubles = states.troubles if states else ()
        return {f"gateway/{each.key}": Symptom(each.text, _PASSING_S) for each in troubles}

    def _sensors(self) -> dict[str, Symptom]:
        workload = self._workload
        troubles = workload.follow_up.troubles()
        if (states := workload.states) is not None:
            sensors = workload.scenario.sensors
            needy = (workload.demand.asking | states.dark) & ~sensors.retired
            for row in np.flatnonzero(needy & np.isinf(workload.tasks.charging.shortest_trip_s)):
                name = sensors.ids[row]
                why = workload.unreachable.get(name, "cannot be charged: no rover has a charger")
                troubles[name] = f"{name} needs a charge, and {why}"
        return {f"sensor/{name}": Symptom(text) for name, text in troubles.items()}

    def _backlog(self, now_s: float) -> dict[str, Symptom]:
        """Sensors that no rover has come to, be it for a forgotten pause or too small a fleet."""
        workload = self._workload
        if workload.states is None:
            return {}
        waiting = workload.states.dark & (workload.follow_up.not_before_s == -math.inf)
        waiting &= np.isfinite(workload.tasks.charging.shortest_trip_s)
        since_s = self._dark_since_s if len(self._dark_since_s) == len(waiting) else math.inf
        self._dark_since_s = np.where(waiting, np.minimum(since_s, now_s), math.inf)
        rows = np.flatnonzero(self._dark_since_s < now_s - _NEGLECTED_S)
        if not len(rows):
            return {}
        others = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
        text = f"no rover has come for a day to {workload.scenario.sensors.ids[rows[0]]}{others}"
        return {"backlog": Symptom(f"{text}, dark or silent all that time")}

"""The mission as the console has last heard it."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from datetime import timezone

import numpy as np
import yaml

from ehwsn_ros.io.scenario.site_geometry import corners
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.commands import CommandResult, CommandStatus
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.outlook import MissionOverview, RoverPlan, SensorForecasts
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.model.schedules import DRIVE_BY

_SILENT_AFTER_S = 4.0  # of wall time, without an overview
_COMMANDS_KEPT = 30
_PARTS = {
    ScenarioChange: ("site", "sensors"),
    m.SensorStates: ("sensors",),
    SensorForecasts: ("sensors",),
}
_USUAL_SECTIONS = ("tours", "charger", "rover", "sensor_defaults", "hours")


class LiveState:
    """One thread calls `hear`, and any may read. What it returns is as in `schemas.py`.

    `versions` counts the changes of "site" and "sensors". The status changes all the time.
    """

    listens = (
        m.MissionStatus,
        MissionOverview,
        m.SensorStates,
        SensorForecasts,
        m.RoverState,
        ScenarioChange,
        CommandResult,
        m.Event,
    )

    def __init__(self, scenario: Scenario, steady: Callable[[], float] = time.monotonic) -> None:
        self.scenario = scenario
        self._steady = steady
        self.versions = Counter[str]()
        self._status: m.MissionStatus | None = None
        self._overview = MissionOverview(0.0, False, (), (), (), ())
        self._overview_s = -math.inf
        self._states: m.SensorStates | None = None
        self._forecasts: SensorForecasts | None = None
        self._rovers: dict[str, m.RoverState] = {}
        self._commands: dict[str, CommandResult] = {}
        self._commands_lock = threading.Lock()
        self._events = 0

    @property
    def stopped(self) -> bool:
        """Whether the operator's stop is known to be in force."""
        return self._is_live and self._status is not None and self._status.stopped

    def hear(self, message: object) -> None:
        """Takes in a message of the mission."""
        if isinstance(message, m.MissionStatus):
            self.versions["sensors"] += message.start_s != self._start_s
            self._status = message
        elif isinstance(message, MissionOverview):
            self._overview = message
            self._overview_s = self._steady()
        elif isinstance(message, m.SensorStates):
            self._states = message
        elif isinstance(message, SensorForecasts):
            self._forecasts = message
        elif isinstance(message, m.RoverState):
            self._rovers[message.rover] = message
        elif isinstance(message, ScenarioChange):
            self.scenario = message.scenario
        elif isinstance(message, CommandResult):
            self._hear_result(message)
        self._events += isinstance(message, m.Event)
        self.versions.update(_PARTS.get(type(message), ()))

    def status(self) -> Document:
        """All but the sensors."""
        status = self._status or m.MissionStatus(0.0, 0.0, m.MissionState.WAITING)
        overview = self._overview
        now_s = max(status.time_s, overview.time_s)
        date = self.scenario.calendar.local(now_s + status.calendar_offset_s)
        shift_s = date.replace(tzinfo=timezone.utc).timestamp() - (now_s - status.start_s)
        dated = overview.dated and status.state != m.MissionState.WAITING
        with self._commands_lock:
            commands = [self.reply(result) for result in self._commands.values()]
        mission = {
            "name": self.scenario.name,
            "state": status.state.name.lower() if self._status else "unknown",
            "live": self._is_live,
            "all_is_well": self._is_live and not overview.alerts,
            "detail": status.detail,
            "stopped": status.stopped,
            "held": status.held,
            "holds": overview.holds,
            "time_s": self._elapsed_s(now_s),
            "duration_s": status.duration_s or None,
            "date": date.isoformat(timespec="seconds") if dated else None,
            "clock_shift_s": round(shift_s) if dated else None,
            "sensors_time_s": self._states and self._elapsed_s(self._states.time_s),
            "tours": status.tours,
            "charges": status.charges,
            "bytes_collected": status.bytes_collected,
            "events": self._events,
        }
        alerts = [
            {
                "key": alert.key,
                "text": alert.text,
                "time_s": self._elapsed_s(alert.time_s),
                "acknowledged": alert.key in overview.acknowledged,
            }
            for alert in overview.alerts
        ]
        activities = {activity.rover: activity for activity in status.rovers}
        plans = {plan.rover: plan for plan in overview.rovers}
        rovers = [
            self._rover(rover.name, rover.battery_j, activities, plans)
            for rover in self.scenario.rovers
        ]
        return {"mission": mission, "alerts": alerts, "rovers": rovers, "commands": commands}

    def sensors(self) -> list[Document]:
        """In the scenario's order."""
        sensors = self.scenario.sensors
        count = len(sensors)
        states = self._states
        forecasts = self._forecasts

        def column(source: object, name: str, missing: float = math.nan) -> Array:
            """A sensor that has just been added is in no report yet."""
            values = np.atleast_1d(getattr(source, name, ())).astype(float)[:count]
            return np.pad(values, (0, count - len(values)), constant_values=missing)

        level = column(states, "level_j") / sensors.capacity_j
        conditions = {
            "retired": sensors.retired,
            "silent": column(states, "stale", 0) > 0,
            "dark": column(states, "dark", 0) > 0,
            "unknown": np.isnan(level),
            "low": level < sensors.request_below,
        }
        reported_s = self._elapsed_s(states.time_s) if states else math.nan
        forecast_s = self._elapsed_s(forecasts.time_s) if forecasts else math.nan
        columns = {
            "id": sensors.ids,
            "position": sensors.positions_m.round(2).tolist(),
            "state": np.select(list(conditions.values()), list(conditions), "ok").tolist(),
            "level": _numbers(level, 3),
            "empty_s": _numbers(forecast_s + column(forecasts, "lifetime_s"), 0),
            "due_s": _numbers(forecast_s + column(forecasts, "due_s"), 0),
            "plan": [*(forecasts.plans if forecasts else ()), *[""] * count][:count],
            "heard_s": _numbers(reported_s - column(states, "silent_s"), 0),
            "downtime_s": column(states, "downtime_s", 0).round().tolist(),
            "stored_bytes": column(states, "stored_bytes", 0).astype(int).tolist(),
            "collected_bytes": column(states, "uploaded_bytes", 0).astype(int).tolist(),
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def forecast(self, row: int) -> list[tuple[float, float]]:
        """One sensor's times and shares from now on, if it is not charged."""
        forecasts = self._forecasts
        states = self._states
        if forecasts is None or states is None or row >= min(len(forecasts.ids), len(states.dark)):
            return []
        levels_j = [states.level_j[row], *forecasts.levels_j.reshape(len(forecasts.ids), -1)[row]]
        shares = np.array(levels_j, dtype=float) / self.scenario.sensors.capacity_j[row]
        times_s = self._elapsed_s(forecasts.time_s) + forecasts.step_s * np.arange(len(shares))
        known = np.isfinite(shares).all()
        return list(zip(times_s.tolist(), shares.round(3).tolist(), strict=True)) * bool(known)

    def site(self) -> Document:
        """What changes only with an edit, or as an area closes or opens."""
        scenario = self.scenario
        document = scenario.document
        calendar = scenario.calendar
        working = document.get("hours", {}).get("working", [])
        hours = [f"Working hours: {text}" for text in np.atleast_1d(working).tolist()]
        hours += [
            f"No-go from {calendar.written(start_s)} until {calendar.written(end_s)}: {reason}"
            for start_s, end_s, reason in calendar.no_go
        ]
        return {
            "real_sensors": "gateway" in document,
            "boundary": corners(scenario.boundary) if scenario.boundary else None,
            "obstacles": [
                {"name": name, "corners": corners(at)} for name, at in scenario.obstacles
            ],
            "closed_areas": [
                {
                    "name": area.name,
                    "corners": corners(area.shape),
                    "closed": area.name in scenario.closed,
                    "dates": calendar.span_of(area),
                }
                for area in calendar.closed_areas
            ],
            "road": scenario.schedulers.get(DRIVE_BY, {}).get("road", []),
            "depots": [rover.depot for rover in scenario.rovers],
            "hours": hours,
            "settings": {
                f"{section}.{key}": yaml.safe_dump([value], default_flow_style=True).strip()[1:-1]
                for section in _USUAL_SECTIONS
                for key, value in document.get(section, {}).items()
                if not isinstance(value, dict)
            },
        }

    def reply(self, result: CommandResult) -> Document:
        """A command's result, with its time since the mission began."""
        return vars(result) | {
            "time_s": self._elapsed_s(result.time_s),
            "status": result.status.value,
        }

    @property
    def _is_live(self) -> bool:
        return self._status is not None and self._steady() < self._overview_s + _SILENT_AFTER_S

    @property
    def _start_s(self) -> float:
        return self._status.start_s if self._status else 0.0

    def _elapsed_s(self, time_s: float) -> float:
        """On the wall clock, a mission that has yet to begin has no start."""
        begun = self._status and (self._start_s or self._status.state != m.MissionState.WAITING)
        return round(time_s - self._start_s, 1) if begun else 0.0

    def _hear_result(self, result: CommandResult) -> None:
        """A first result may come after the last, by another way."""
        with self._commands_lock:
            if result.id not in self._commands or result.status != CommandStatus.ACCEPTED:
                self._commands[result.id] = result
            self._commands = dict(list(self._commands.items())[-_COMMANDS_KEPT:])

    def _rover(
        self,
        name: str,
        battery_j: float,
        activities: dict[str, m.RoverActivity],
        plans: dict[str, RoverPlan],
    ) -> Document:
        state = self._rovers.get(name)
        activity = activities.get(name) or m.RoverActivity(
            name, "silent", f"{name} is not heard yet"
        )
        plan = plans.get(name) or RoverPlan(name)
        # A rover that is kept at home sets out once it may, and is needed.
        next_s = max(activity.until_s, plan.next_tour_s) if activity.until_s else 0.0
        next_s = plan.next_tour_s if activity.reason == "idle" else next_s
        return {
            "name": name,
            "reason": activity.reason,
            "text": activity.text,
            "phase": state and state.phase.name.lower(),
            "sensor": state.stop.sensor_id if state and state.stop else "",
            "battery": state and round(state.battery_j / battery_j, 3),
            "pose": state and [round(value, 2) for value in state.pose],
            "next_tour_s": self._elapsed_s(next_s) if next_s else None,
            "sensors": plan.sensors,
            "route": np.round(plan.route, 1).tolist(),
            "found_obstacles": state.found_obstacles if state else (),
        }


def _numbers(values: Array, decimals: int) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.round(decimals).tolist()]

"""Which sensor will run out next, and what the rovers will do about it. It decides nothing."""

from dataclasses import dataclass

import numpy as np

from ehwsn_ros.mission.dispatch.partition import NOBODY
from ehwsn_ros.mission.dispatch.tour_scheduler import Leeway
from ehwsn_ros.mission.dispatch.workload import FleetWorkload
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import Phase
from ehwsn_ros.model.outlook import SensorForecasts


@dataclass(frozen=True, eq=False)
class Outlook:
    """`next_tours_s` is when each rover is expected to be needed, by name, if it is."""

    forecasts: SensorForecasts
    next_tours_s: dict[str, float]


def outlook_of(workload: FleetWorkload, leeway: Leeway) -> Outlook | None:
    """None until the gateway has reported."""
    if (states := workload.states) is None:
        return None
    known = workload.has_level
    demand = workload.demand
    sensors = workload.scenario.sensors
    charging = workload.tasks.charging
    collecting = workload.tasks.collecting
    rows = np.arange(len(sensors))
    due_s = np.where(known | demand.asking | states.dark, demand.charge_due_s(states), np.inf)
    due_s = np.maximum(due_s, workload.follow_up.not_before_s - states.time_s)
    due_s[workload.ordered_rows()] = 0.0
    due_s[np.isinf(charging.shortest_trip_s)] = np.inf
    lifetime_s = np.where(
        known & ~sensors.retired, demand.forecast.lifetime_s(states, rows), np.nan
    )
    due_s = _within_hours(due_s, lifetime_s, leeway, states.time_s, workload.tour_s)
    data_due_s = np.where(np.isinf(collecting.shortest_trip_s), np.inf, demand.data_due_s(states))
    data_due_s = _within_hours(data_due_s, np.inf, leeway, states.time_s, workload.tour_s)
    next_tours_s = {}
    for rover in workload.rovers.values():
        own_s = [due_s[charging.own(rover, True)], data_due_s[collecting.own(rover, True)]]
        if (wait_s := np.concatenate(own_s).min(initial=np.inf)) < np.inf:
            next_tours_s[rover.name] = max(states.time_s + float(wait_s), rover.not_before_s)
    known = known & ~sensors.retired
    forecasts = SensorForecasts(
        states.time_s,
        sensors.ids,
        lifetime_s=lifetime_s,
        due_s=np.where(np.isfinite(due_s), due_s, np.nan),
        plans=tuple(_plan(workload, leeway, row, due_s[row]) for row in rows.tolist()),
        step_s=3600.0,
        levels_j=np.where(known[:, None], demand.forecast.levels_j(states), np.nan).ravel(),
    )
    return Outlook(forecasts, next_tours_s)


def _within_hours(
    due_s: Array, lifetime_s: Array | float, leeway: Leeway, now_s: float, tour_s: float
) -> Array:
    """Work that falls due in a closure waits for its end, unless the sensor would not last."""
    start_s = leeway.closure.start_s - now_s
    end_s = leeway.closure.end_s - now_s
    ahead = (start_s > 0) & (lifetime_s < end_s)
    moved_s = np.where(ahead, max(start_s - 2 * tour_s, 0.0), end_s)
    return np.where((start_s <= due_s) & (due_s < end_s), moved_s, due_s)


def _plan(workload: FleetWorkload, leeway: Leeway, row: int, due_s: float) -> str:
    sensors = workload.scenario.sensors
    charging = workload.tasks.charging
    rovers = list(workload.rovers.values())
    if sensors.retired[row]:
        return "it is retired"
    if charging.shortest_trip_s[row] == np.inf:
        return f"it {workload.unreachable.get(sensors.ids[row], 'cannot be charged by any rover')}"
    holder = charging.holder[row]
    if leeway.may_work and holder != NOBODY and (state := rovers[holder].state):
        if state.stop and state.stop.sensor_id == sensors.ids[row]:
            doing = "is charging it" if state.phase == Phase.WORKING else "is on its way"
            return f"{state.rover} {doing}"
        if not rovers[holder].visited[row]:
            return f"{state.rover} will charge it on this tour"
    if workload.follow_up.awaits_report(row, workload.now_s):
        return "it has been visited, and has yet to report"
    if (owner := charging.owner_of(row)) == NOBODY:
        return "its rovers are out of action"
    if leeway.end_s <= workload.now_s + due_s < np.inf:
        return "no visit is due before the mission ends"
    if not (leeway.may_work or due_s):
        return f"{rovers[owner].name} will charge it once the rovers may work again"
    if workload.follow_up.not_before_s[row] > workload.now_s:
        return f"{rovers[owner].name} will try again later"
    if due_s == np.inf:
        return f"{rovers[owner].name} will come if it asks or falls silent"
    return (
        f"{rovers[owner].name} will charge it {'when it is due' if due_s else 'on its next tour'}"
    )

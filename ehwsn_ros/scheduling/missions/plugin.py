"""What a user's mission method is given, and the check of what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array, read_only
from ehwsn_ros.model.errors import PlanRejectedError
from ehwsn_ros.plugins import Plugin
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.missions.auctions import ServiceRecord, replay
from ehwsn_ros.scheduling.missions.instance import MissionInstance
from ehwsn_ros.scheduling.missions.planned import MissionSolution
from ehwsn_ros.scheduling.plugin_arrays import checked_decision


@dataclass(frozen=True, eq=False)
class MissionInput:
    """What a missions plug-in is given. Its arrays are read-only.

    Like the `planned` method, it knows every mission and the true harvest in advance. A pair is a
    mission that could pay and a sensor that could serve it. The first three arrays have an entry
    for each pair.

    The plug-in returns the pairs that it chooses, as rows of (sensor, mission) in any order. A
    sensor serves one mission at a time, to its end, and must have the energy for that. It joins as
    the mission starts, or as its own last mission ends if that is later.

    Attributes:
        sensor: The pair's sensor.
        mission: The pair's mission.
        share: How much of the mission's demand the sensor meets. It may exceed 1.
        start_s: When each mission starts.
        end_s: When each mission ends, at the latest with the last slot.
        profit_per_h: What each mission pays while its demand is met in full. It pays in
            proportion for less.
        threshold: A mission pays nothing while less than this share of its demand is met.
        stored_j: What each sensor's supercapacitor and battery can deliver at the start.
        serving_w: What each sensor draws while it serves.
        harvest_j: What each sensor harvests, as sensors by slots.
        slot_s: The length of a slot.
        feasible: `feasible(rows)` is whether rows of (sensor, mission) keep every rule. Each call
            follows every sensor's stores through all the slots, with their losses and leaks.
    """

    sensor: Array
    mission: Array
    share: Array
    start_s: Array
    end_s: Array
    profit_per_h: Array
    threshold: float
    stored_j: Array
    serving_w: Array
    harvest_j: Array
    slot_s: float
    feasible: Callable[[ArrayLike], bool]


def run_plugin(
    plugin: Plugin[ArrayLike], instance: MissionInstance, _deadline: Deadline
) -> MissionSolution:
    """Asks the plug-in. Raises `PlanRejectedError` if its answer breaks a rule."""
    workload = instance.workload
    hardware = instance.hardware
    hardware.forecast_w = hardware.harvest_w  # a plan knows the harvest too
    given = MissionInput(
        sensor=read_only(workload.sensor),
        mission=read_only(workload.mission),
        share=read_only(workload.share),
        start_s=read_only(workload.start_s),
        end_s=read_only(workload.end_s),
        profit_per_h=read_only(workload.profit_per_s * 3600),
        threshold=workload.threshold,
        stored_j=read_only(hardware.capacitor_j + hardware.battery_j),
        serving_w=read_only(hardware.serving_w),
        harvest_j=read_only(hardware.harvest_w.T * hardware.slot_s),
        slot_s=hardware.slot_s,
        feasible=partial(_is_feasible, instance),
    )
    record = _served(instance, _rows(instance, plugin(given)))
    return MissionSolution(record, workload.reach_bound())


def _is_feasible(instance: MissionInstance, answer: object) -> bool:
    rows = _rows(instance, answer)  # a malformed answer is a mistake to report, and not a "no"
    try:
        _served(instance, rows)
    except PlanRejectedError:
        return False
    return True


def _rows(instance: MissionInstance, answer: object) -> Array:
    counts = (instance.hardware.sensors, len(instance.workload))
    rows = checked_decision(answer, "rows of (sensor, mission)", (None, 2), 0, max(counts) - 1)
    for row, column in np.argwhere(rows >= counts):
        raise PlanRejectedError(f"there is no {('sensor', 'mission')[column]} {rows[row, column]}")
    return rows


def _served(instance: MissionInstance, rows: Array) -> ServiceRecord:
    """What comes of these rows. Raises `PlanRejectedError` if they break a rule."""
    workload = instance.workload
    pairs = []
    starts_s = []
    last_missions: dict[int, int] = {}
    # A sensor stays to a mission's end, so it can only take its missions in the order they end.
    for sensor, mission in rows[workload.end_s[rows[:, 1]].argsort(kind="stable")].tolist():
        first, after = workload.first_pair[mission : mission + 2]
        found = np.flatnonzero(workload.sensor[first:after] == sensor)
        if not found.size:
            raise PlanRejectedError(
                f"sensor {sensor} and mission {mission} are not a pair: the sensor is out of "
                "range, or the mission pays nothing"
            )
        last = last_missions.get(sensor)
        free_s = 0.0 if last is None else workload.end_s[last]
        if free_s >= workload.end_s[mission]:
            raise PlanRejectedError(
                f"sensor {sensor} is busy with mission {last} until mission {mission} ends"
            )
        last_missions[sensor] = mission
        pairs.append(first + found[0])
        starts_s.append(max(free_s, workload.start_s[mission]))

    record = replay(instance, np.array(pairs, dtype=int), np.array(starts_s))
    served = set(record.pairs.tolist())
    for pair in pairs:
        if pair not in served:
            raise PlanRejectedError(
                f"sensor {workload.sensor[pair]} lacks the energy to finish mission "
                f"{workload.mission[pair]}"
            )
    return record

"""One tour for each rover, outside any mission."""

from collections.abc import Sequence

import numpy as np

from ehwsn_ros.mission.dispatch.demand import DemandTracker
from ehwsn_ros.mission.dispatch.reachability import Reachability
from ehwsn_ros.mission.dispatch.task_allocation import TaskAllocation
from ehwsn_ros.mission.dispatch.tour_planning import TourRequest, plan_tour
from ehwsn_ros.mission.solver_request import SolverFailure, solve_request
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InfeasibleError, PlanRejectedError
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.planning.plan import Plan


def plan_first_tours(
    scenario: Scenario, reachabilities: Sequence[Reachability], states: SensorStates
) -> list[Plan]:
    """A tour for each rover, in the region that a mission would give it."""
    tasks = TaskAllocation(scenario, reachabilities)
    rows = range(len(scenario.sensors))
    chargers, collectors = (
        np.array([pool.owner_of(row) for row in rows])
        for pool in (tasks.charging, tasks.collecting)
    )
    return [
        plan_single_tour(scenario.for_rover(rover), reach, states, chargers == n, collectors == n)
        for n, (rover, reach) in enumerate(zip(scenario.rovers, reachabilities, strict=True))
    ]


def plan_single_tour(
    scenario: Scenario,
    reachability: Reachability,
    states: SensorStates,
    may_charge: Array | bool = True,
    may_collect: Array | bool = True,
) -> Plan:
    """Plans a tour from the depot, on a full battery, to the sensors that are low or hold data."""
    sensors = scenario.sensors
    rover = scenario.rover
    low = states.level_j < sensors.request_below * sensors.capacity_j
    to_charge = low & may_charge & np.isfinite(reachability.charge_trip_s)
    audible = may_collect & np.isfinite(reachability.data_trip_s) & (not reachability.road)
    demand = DemandTracker(scenario, reachability.budget_s)
    request = TourRequest(
        states,
        to_charge=to_charge,
        to_collect=(states.stored_bytes > 0) & audible,
        lifetimes=demand.lifetimes(states, np.flatnonzero(to_charge), rover.charger.delivered_w),
        start=scenario.depot,
        budget_s=scenario.plannable_s(reachability.budget_s),
        used_s=0.0,
        battery_j=rover.battery_j - rover.reserve_j,
    )
    planning = plan_tour(scenario, reachability, request)
    try:
        step = next(planning)
        while True:
            step = planning.send(solve_request(step).result)
    except StopIteration as finished:
        result = finished.value
    if isinstance(result, SolverFailure):
        raise (InfeasibleError if result.infeasible else PlanRejectedError)(result.message)
    return result

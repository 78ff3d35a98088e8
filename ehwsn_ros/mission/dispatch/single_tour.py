"""One tour on its own, outside any mission."""

import numpy as np

from ehwsn_ros.mission.dispatch.reachability import Survey
from ehwsn_ros.mission.dispatch.tour_planning import Brief, plan_tour
from ehwsn_ros.mission.solver_request import Failure, answer_to
from ehwsn_ros.model.errors import InfeasibleError, PlanRejectedError
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.planning.plan import Plan


def opening_tour(scenario: Scenario, survey: Survey, states: SensorStates) -> Plan:
    """From the depot with a full battery, to the sensors that are low or hold data."""
    sensors, rover = scenario.sensors, scenario.rover
    low = states.level_j < sensors.request_below * sensors.capacity_j
    brief = Brief(
        states,
        to_charge=low & np.isfinite(survey.charge_trip_s),
        to_collect=(states.stored_bytes > 0) & np.isfinite(survey.data_trip_s) & (not survey.road),
        start=scenario.depot,
        budget_s=scenario.plannable_s(survey.budget_s),
        used_s=0.0,
        battery_j=rover.battery_j - rover.reserve_j,
    )
    planning = plan_tour(scenario, survey, brief)
    try:
        question = next(planning)
        while True:
            question = planning.send(answer_to(question).result)
    except StopIteration as finished:
        answer = finished.value
    if isinstance(answer, Failure):
        raise (InfeasibleError if answer.infeasible else PlanRejectedError)(answer.message)
    return answer

"""What a scheduler would be asked as a scenario's mission begins."""

from dataclasses import replace
from typing import Any

import numpy as np

from ehwsn_ros.energy import ForecastProblem
from ehwsn_ros.energy.weather import STEP_S, Weather
from ehwsn_ros.mission.dispatch.drive_by import passing_rover, road_of, slot_problem
from ehwsn_ros.mission.sensor_scheduling.scheduler import SensorScheduler
from ehwsn_ros.mission.solver_request import SolverRequest
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import MissionState, MissionStatus
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import DRIVE_BY
from ehwsn_ros.simulation.baseline import without_rover

_HISTORY_DAYS = 14


def first_problem(scenario: Scenario, kind: str) -> Any:
    """Returns the first problem that the mission would give the scheduler of this kind.

    The scenario must switch on that scheduler and no other. For "forecasts" it needs none.
    """
    if kind == "forecasts":
        return _forecast_problem(scenario)
    states = next(without_rover(scenario, 0.0))
    if kind == DRIVE_BY:
        view = scenario.for_rover(passing_rover(scenario) or scenario.rover)
        return slot_problem(view, road_of(view), states)
    for message in SensorScheduler(scenario).step(
        0.0, [MissionStatus(0.0, 0.0, MissionState.RUNNING), states]
    ):
        if isinstance(message, SolverRequest):
            return message.problem
    raise InputError(f"schedulers.{kind} has nothing to decide as the mission begins")


def _forecast_problem(scenario: Scenario) -> ForecastProblem:
    """The whole field's harvest by the hour, over the days before the start."""
    climate = scenario.climate
    sensors = scenario.sensors
    earlier = replace(climate, start_day=(climate.start_day - 1 - _HISTORY_DAYS) % 365 + 1)
    if sun := climate.sunshine:
        earlier = replace(
            earlier, sunshine=sun._replace(offset_s=sun.offset_s - _HISTORY_DAYS * 86_400)
        )
    weather = Weather(earlier, scenario.seed)
    wm2 = [weather.irradiance_wm2(at_s) for at_s in range(0, _HISTORY_DAYS * 86_400, STEP_S)]
    area_m2 = (sensors.panel_w * sensors.sunlight).sum() / 1000
    return ForecastProblem(np.reshape(wm2, (_HISTORY_DAYS * 24, -1)).mean(axis=1) * 3600 * area_m2)

"""When a mission makes its schedules again."""

from dataclasses import replace

import numpy as np
import pytest
from sites import only, simulated, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.harvest_forecast import HarvestTracker
from ehwsn_ros.mission.sensor_scheduling.scheduler import SensorScheduler
from ehwsn_ros.mission.solver_request import (
    SolverFailure,
    SolverRequest,
    SolverResponse,
    solve_request,
)
from ehwsn_ros.model.messages import ChargeReport, MissionState, MissionStatus, SchedulerEvent
from ehwsn_ros.model.schedules import SensorSchedules
from ehwsn_ros.simulation.baseline import without_rover

HOUR_S = 3600


def watched(**changes):
    return yard(duration_s=7 * HOUR_S, schedulers={"coverage": {}}, **changes)


def told(share, hours=3, answer=solve_request, stray=0.2):
    """What a scheduler says, if the harvest is reported as this share of its first forecast."""
    document = watched()
    document["schedulers"]["stray"] = stray
    scenario = scenario_from(document)
    first = next(without_rover(scenario, 0.0))
    harvest = HarvestTracker(scenario)
    scheduler = SensorScheduler(scenario)
    harvest.hear(0.0, first.harvested_j)
    expected_j = harvest.expect().harvest_j(0.0, 600.0, hours * 6) * share
    totals_j = np.vstack([first.harvested_j, expected_j.T / scenario.sensors.store_efficiency])
    said = scheduler.step(0.0, [MissionStatus(0.0, 0.0, MissionState.RUNNING)])
    for step, harvested_j in enumerate(totals_j.cumsum(axis=0)):
        now_s = 600.0 * step
        said += scheduler.step(now_s, [replace(first, time_s=now_s, harvested_j=harvested_j)])
        if isinstance(said[-1], SolverRequest):
            said += scheduler.step(now_s, [answer(said[-1])])
    return said


def made_s(messages):
    return [schedule.time_s for schedule in only(SensorSchedules, messages)]


@pytest.mark.parametrize("share", [1, 0.9, 0], ids=["as forecast", "nearly", "not reported"])
def test_a_schedule_stands_until_it_runs_out(share):
    assert made_s(told(share, hours=6)) == [0, 6 * HOUR_S]


@pytest.mark.parametrize("share", [0.3, 3])
def test_it_is_made_again_when_the_harvest_strays_but_not_twice_in_half_an_hour(share):
    times_s = made_s(told(share))
    assert len(times_s) > 1 and min(np.diff(times_s)) >= HOUR_S / 2
    assert made_s(told(share, stray=10)) == [0]


def test_sensors_that_a_rover_has_charged_are_put_to_work():
    messages = simulated(watched(sensor_defaults={"sunlight": 0}))[1]
    assert only(ChargeReport, messages)[-1].time_s < HOUR_S / 2
    before, after, *_ = only(SensorSchedules, messages)
    assert after.time_s == HOUR_S / 2 and after.modes.sum() > 1.5 * before.modes.sum()


def test_a_failure_is_reported_and_tried_again_later():
    said = told(1, hours=1, answer=lambda _: SolverResponse(SolverFailure("out of time")))
    events = only(SchedulerEvent, said)
    assert [event.time_s for event in events] == [0, HOUR_S / 2, HOUR_S] and not made_s(said)
    assert "out of time" in events[0].text

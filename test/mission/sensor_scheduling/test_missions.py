"""Sensing missions in a rover's mission."""

from dataclasses import replace

import numpy as np
import pytest
from sites import only, simulated, yard

from ehwsn_ros.io.scenario import load_scenario, scenario_from
from ehwsn_ros.mission.sensor_scheduling.adapter import FieldSnapshot, ModeTable
from ehwsn_ros.mission.sensor_scheduling.adapters import adapters_of
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.schedules import Score, SensorSchedules
from ehwsn_ros.scheduling.missions import assign_missions


def night(**section):
    """Nine sensors at dusk, and a rover with no charger."""
    return {
        "duration_s": 30 * 3600,
        "site": {"depot": [-5, -5]},
        "weather": {"start_hour": 19},
        "sensor_defaults": {"capacity_j": 300, "initial_charge": 0.7, "idle_w": 0.0005},
        "rover": {"role": "sink"},
        "sensors": [{"x": 15 * (row % 3), "y": 15 * (row // 3)} for row in range(9)],
        "schedulers": {"missions": section},
    }


def adapter_of(document):
    return adapters_of(scenario_from(document))["missions"]


def view_of(level_j, now_s=0.0, load_w=0.0, harvest_w=0.0):
    size = len(level_j)

    def harvest_j(start_s, slot_s, slots):
        return np.full((size, slots), harvest_w * slot_s)

    return FieldSnapshot(now_s, level_j, np.zeros(size, bool), np.full(size, load_w), harvest_j)


def test_a_schedule_earns_more_than_staying_awake_and_keeps_the_sensors_alive():
    unscheduled, scheduled = (simulated(night(method=name))[1] for name in ("none", "paced"))
    assert not only(SensorSchedules, unscheduled)
    assert only(SensorStates, unscheduled)[-1].dark.all()
    assert only(SensorStates, scheduled)[-1].level_j.min() > 0.2 * 300
    without, score = (only(Score, messages)[-1] for messages in (unscheduled, scheduled))
    assert score.measure == "profit_per_h"
    assert score.mean > 1.2 * without.mean > 0


def test_a_sensor_spends_and_samples_more_only_while_it_serves():
    mission = {"position": [0, 0], "start_s": 1200, "duration_s": 1800, "profit_per_h": 8}
    states = {}
    messages = {}
    for per_h in (0, 8):
        document = night(missions=[{**mission, "profit_per_h": per_h}], sampling=3)
        _, messages[per_h] = simulated({**document, "duration_s": 3600})
        states[per_h] = only(SensorStates, messages[per_h])[-1]
    assert only(SensorSchedules, messages[8])[0].modes[0, :6].tolist() == [0, 0, 1, 1, 1, 0]
    spent_j = 1800 * (0.0135 + 2 * 0.2 / 300)
    assert states[0].level_j - states[8].level_j == pytest.approx([spent_j] + [0] * 8, abs=0.05)
    assert only(Score, messages[8])[-1].mean == pytest.approx(4)


@pytest.mark.parametrize("document", [load_scenario().document, yard(sensors=[{"x": 0, "y": 0}])])
def test_by_default_there_is_profit_and_the_score_is_what_the_scheduler_promised(document):
    scenario = scenario_from({**document, "schedulers": {"missions": {}}})
    adapter = adapters_of(scenario)["missions"]
    view = view_of(scenario.sensors.capacity_j / 2, 1000.0)
    problem = adapter.problem(view)
    half_a_day = assign_missions(replace(problem, slots=72, harvest_j=[]))
    start_s, slot_s, modes = adapter.mode_table(view, half_a_day)
    per_h = [
        adapter.score(start_s + slot * slot_s, start_s + (slot + 1) * slot_s, column, view.dark)
        for slot, column in enumerate(modes.T)
    ]
    assert start_s == 600
    assert 12 * np.mean(per_h) == pytest.approx(half_a_day.profit)
    assert half_a_day.profit > 0


def test_a_sensor_keeps_its_reserve_and_what_its_other_work_will_need():
    adapter = adapter_of(night())
    levels_j = np.linspace(100, 300, 9)
    problem = adapter.problem(view_of(levels_j, load_w=0.0015, harvest_w=0.001))
    assert problem.capacitor_j == pytest.approx(np.maximum(levels_j - 60 - 2 * 43.2, 0))
    assert not problem.harvest_j.any()
    sunny = adapter.problem(view_of(np.full(9, 54.0), harvest_w=0.005))
    assert sunny.harvest_j[0, :4] == pytest.approx([0, 0, 3, 3])


def test_a_sensor_scores_only_if_it_is_awake_in_range_and_on_a_mission_under_way():
    missions = [{"position": [0, 0]}, {"position": [0, 0], "profit_per_h": 30, "start_s": 1800}]
    adapter = adapter_of(night(missions=missions, threshold=0))
    awake = np.zeros(9, bool)

    def score(mode, row=0, dark=awake):
        return adapter.score(0, 3600, np.where(np.arange(9) == row, mode, 0), dark)

    assert [score(mode) for mode in (-1, 0, 1, 2, 3)] == pytest.approx([20, 0, 10, 15, 0])
    assert score(1, row=1) == pytest.approx(5)
    assert score(1, row=8) == score(1, dark=~awake) == 0


def test_with_no_missions_all_rest():
    mode_table = adapter_of(night(per_day=0)).problem(view_of(np.ones(9)))
    assert isinstance(mode_table, ModeTable)
    assert not mode_table.modes.any()


def test_a_longer_run_has_the_same_missions():
    short, long = (adapter_of({**night(), "duration_s": span_s}) for span_s in (60, 1e6))
    assert short.problem(view_of(np.ones(9))).missions == long.problem(view_of(np.ones(9))).missions


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"per_day": 1e6}, "the limit is"),
        ({"missions": [{}]}, "position"),
        ({"method": "x"}, "paced"),
    ],
)
def test_a_section_that_cannot_work_is_refused_at_the_start(section, cause):
    with pytest.raises(InputError, match=f"schedulers.missions.*{cause}"):
        adapter_of(night(**section))

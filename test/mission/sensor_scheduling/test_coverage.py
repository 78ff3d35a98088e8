"""Coverage scheduling in a mission."""

from types import SimpleNamespace

import numpy as np
import pytest
from sites import only, simulated, yard

from ehwsn_ros.io.scenario import load_scenario, scenario_from
from ehwsn_ros.mission.sensor_scheduling.adapter import FieldSnapshot
from ehwsn_ros.mission.sensor_scheduling.adapters import adapters_of
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.schedules import Score, SensorSchedules
from ehwsn_ros.scheduling.coverage import schedule_coverage

SLOT_J = 1800 * (0.003 + 0.2 / 300 - 0.00006)


def gate(**section):
    """Four sensors in the shade see one gate. Each holds five waking hours, and none is charged."""
    return {
        "duration_s": 12 * 3600,
        "site": {"depot": [0, 0]},
        "sensor_defaults": {"capacity_j": 100, "initial_charge": 0.66, "sunlight": 0},
        "rover": {"role": "sink"},
        "sensors": [{"id": f"s{row}", "x": 10 * (row + 1), "y": 0} for row in range(4)],
        "schedulers": {"coverage": {"targets": [[25, 5]], "sensing_range_m": 20, **section}},
    }


def adapter_of(document):
    return adapters_of(scenario_from(document))["coverage"]


def view_of(level_j, now_s=0.0, harvest_w=lambda times_s: 0 * times_s, dark=False):
    def harvest_j(start_s, slot_s, slots):
        times_s = start_s + slot_s * (np.arange(slots) + 0.5)
        return np.tile(harvest_w(times_s) * slot_s, (len(level_j), 1))

    load_w = np.full(len(level_j), 0.003 + 0.2 / 300)
    return FieldSnapshot(
        now_s, np.array(level_j, float), np.full(len(level_j), dark), load_w, harvest_j
    )


def test_sensors_that_take_turns_watch_the_gate_for_longer():
    unscheduled = simulated(gate(method="none"))[1]
    scheduled = simulated(gate())[1]
    assert not only(SensorSchedules, unscheduled)
    assert only(SensorStates, unscheduled)[-1].dark.all()
    assert not only(SensorStates, scheduled)[-1].dark.any()
    without = only(Score, unscheduled)[-1]
    score = only(Score, scheduled)[-1]
    assert (without.measure, without.mean) == ("coverage", pytest.approx(5 / 12, abs=0.02))
    assert score.mean > 1.5 * without.mean


def test_a_sleeping_sensor_spends_less_and_takes_no_samples():
    document = gate(targets=[[10, 0]], sensing_range_m=1) | {"duration_s": 1500}
    document["sensor_defaults"] |= {"capacity_j": 1000, "leak_per_day": 0, "backlog_s": 0}
    states = only(SensorStates, simulated(document)[1])
    spent_j = states[0].level_j - states[-1].level_j
    generated = states[-1].generated_bytes - states[0].generated_bytes
    assert generated.tolist() == [5 * 32, 0, 0, 0]
    assert spent_j[0] >= 1500 * 0.003
    assert spent_j[1:] == pytest.approx(1500 * 0.00006, abs=0.01)


@pytest.mark.parametrize(
    "scenario", [lambda: load_scenario(None).document, yard], ids=["farm", "yard"]
)
def test_the_defaults_suit_any_field(scenario):
    document = scenario() | {"schedulers": {"coverage": {}}}
    adapter = adapter_of(document)
    sensors = scenario_from(document).sensors
    result = schedule_coverage(adapter.problem(view_of(sensors.capacity_j)))
    assert result.coverage > 0.5
    assert result.awake.mean() < 0.9


def test_a_lone_sensor_watches_its_own_place():
    adapter = adapter_of({"sensors": [{"x": 1, "y": 1}], "schedulers": {"coverage": {}}})
    assert schedule_coverage(adapter.problem(view_of([1000]))).coverage == 1


def budgets(view):
    return schedule_coverage(adapter_of(gate()).problem(view)).budget_slots.tolist()


def test_a_store_is_spread_over_a_day_and_the_reserve_is_kept():
    kept_j = 5 + 86_400 * 0.00006
    assert budgets(view_of([0, 5, kept_j + 4 * SLOT_J, kept_j + 12 * SLOT_J])) == [0, 0, 1, 3]
    assert budgets(view_of([100] * 4, dark=True)) == [0] * 4


def test_sunshine_that_has_yet_to_come_is_not_spent():
    dawn_in_an_hour = view_of([5, 12, 20, 100], harvest_w=lambda times_s: 1.0 * (times_s > 3600))
    assert budgets(dawn_in_an_hour) == [0, 1, 12, 12]


def test_a_new_schedule_keeps_the_phase_of_a_recharge_cycle():
    adapter = adapter_of(gate(recharge_ratio=3, slots=6))
    slot_s = 1800
    awake = schedule_coverage(adapter.problem(view_of([50] * 4))).awake
    flat = SimpleNamespace(awake=awake.ravel())
    first = adapter.mode_table(view_of([50] * 4), flat)
    later = adapter.mode_table(view_of([50] * 4, now_s=2.5 * slot_s), flat)
    assert first.modes.sum(axis=0).tolist() == [1] * 6
    assert later.start_s == 2 * slot_s
    assert (later.modes[:, :4] == first.modes[:, 2:]).all()


def test_a_sensor_scores_only_while_awake_alive_and_connected():
    adapter = adapter_of(gate(radio_range_m=10, detection=0.5))
    awake = np.ones(4, int)
    alive = np.zeros(4, bool)
    assert adapter.score(0, 1, awake, alive) == 1 - 0.5**4
    assert adapter.score(0, 1, np.array([1, 1, 0, 1]), alive) == 1 - 0.5**2
    assert adapter.score(0, 1, awake, np.array([True, False, False, False])) == 0


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"sensing_range_m": 1}, "sensing_range_m"),
        ({"sensing_range_m": [5, 5]}, "sensing_range_m has 2"),
        ({"radio_range_m": 9}, "radio_range_m"),
        ({"area": [[0, 0], [9, 0], [9, 9]]}, "both given"),
        ({"recharge_ratio": 1e-6}, "recharge_ratio"),
    ],
)
def test_a_section_that_can_never_work_is_refused_at_once(section, cause):
    with pytest.raises(InputError, match=f"schedulers.coverage.*{cause}"):
        adapter_of(gate(**section))

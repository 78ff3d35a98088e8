"""Task plans in a mission."""

import numpy as np
import pytest
from sites import only, simulated, yard

from ehwsn_ros.io.scenario import load_scenario, scenario_from
from ehwsn_ros.mission.sensor_scheduling.adapter import FieldSnapshot
from ehwsn_ros.mission.sensor_scheduling.adapters import adapters_of, combined_effect
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.schedules import Score, SensorSchedules
from ehwsn_ros.scheduling.tasks import schedule_tasks

DAY_S = 86_400
RICHER = [{"quality": 1}, {"quality": 2, "sampling": 2, "sink_share": 0.4}]


def meadow(sunlight, **section):
    """Two sensors, and a rover that has no charger."""
    return {
        "duration_s": 2 * DAY_S,
        "site": {"depot": [0, 0]},
        "sensor_defaults": {"capacity_j": 400, "initial_charge": 0.5, "sunlight": sunlight},
        "rover": {"role": "sink"},
        "sensors": [{"x": 10, "y": 0}, {"x": 0, "y": 10}],
        "schedulers": {"tasks": section},
    }


def adapter_of(document):
    return adapters_of(scenario_from(document))["tasks"]


def view_of(sensors, now_s=0.0, charge=0.5, harvest_w=0.002):
    def harvest_j(start_s, slot_s, slots):
        return np.full((len(sensors), slots), harvest_w * slot_s)

    awake = np.zeros(len(sensors), bool)
    return FieldSnapshot(now_s, charge * sensors.capacity_j, awake, sensors.load_w, harvest_j)


def test_in_the_shade_plans_keep_alive_the_sensors_that_would_go_dark():
    messages, unscheduled = (simulated(meadow(0.2, method=m))[1] for m in ("exact", "none"))
    assert not only(SensorSchedules, unscheduled)
    assert np.any([states.dark for states in only(SensorStates, unscheduled)], axis=0).all()
    assert not np.any([states.dark for states in only(SensorStates, messages)])
    assert only(SensorStates, messages)[-1].level_j == pytest.approx([200, 200], rel=0.15)
    # By the second day, the field without plans has spent the charge that it began with.
    scheduled, plain = (
        np.mean([score.recent for score in only(Score, run) if score.time_s > DAY_S])
        for run in (messages, unscheduled)
    )
    assert only(Score, messages)[-1].measure == "quality" and scheduled > 1.3 * plain


def test_in_the_sun_the_surplus_buys_more_readings():
    stretches = [
        simulated(meadow(1, plans=RICHER, method=m) | {"duration_s": DAY_S / 4})
        for m in ("exact", "none")
    ]
    scheduled, plain = (only(Score, messages)[-1].mean for _, messages in stretches)
    assert plain == pytest.approx(1) and scheduled > 1.5
    made, usual = (
        only(SensorStates, messages)[-1].generated_bytes.sum() for _, messages in stretches
    )
    assert made > 1.4 * usual


@pytest.mark.parametrize("document", [load_scenario().document, yard(sensors=[{"x": 0, "y": 0}])])
def test_by_default_the_sensors_spend_what_the_schedule_counted_on(document):
    scenario = scenario_from({**document, "schedulers": {"tasks": {}}})
    adapter = adapters_of(scenario)["tasks"]
    view = view_of(scenario.sensors)
    result = schedule_tasks(adapter.problem(view))
    mode_table = adapter.mode_table(view, result)
    draws_w = [
        combined_effect(scenario.sensors, [adapter.effect(modes)])[0]
        for modes in mode_table.modes.T
    ]
    ends_j = view.level_j + 0.002 * DAY_S - np.sum(draws_w, axis=0) * mode_table.slot_s
    assert ends_j == pytest.approx(result.level_j[:, -1])
    # The farm has one sensor that this harvest cannot feed.
    assert np.flatnonzero(ends_j < view.level_j - 1e-4).tolist() == result.short_rows.tolist()
    assert len(result.short_rows) <= 1 and not mode_table.modes[result.short_rows].any()
    assert mode_table.end_s == DAY_S and 0.35 < result.quality < 1


def test_a_schedule_made_part_way_keeps_the_target_of_its_frame():
    scenario = scenario_from(meadow(1))
    adapter = adapters_of(scenario)["tasks"]
    first, later, next_day = (
        adapter.problem(view_of(scenario.sensors, now_s, charge))
        for now_s, charge in ((0, 0.5), (45_000, 0.3), (DAY_S - 1e-9, 0.9))
    )
    assert first.final_j.tolist() == later.final_j.tolist() == [200, 200]
    assert later.harvest_j.shape[1] * later.slot_s == pytest.approx(DAY_S - 45_000)
    assert next_day.final_j == pytest.approx([280, 280]) and next_day.harvest_j.shape == (2, 24)


def test_dark_sensors_and_an_overloaded_sink_lower_the_score():
    adapter = adapter_of(yard(schedulers={"tasks": {"plans": RICHER}}))
    assert adapter.score(0, 1, np.array([1, 1, 1]), np.arange(3) == 0) == pytest.approx(4 / 3)
    assert adapter.score(0, 1, np.array([1, 1, 1]), np.zeros(3, bool)) == pytest.approx(2 / 1.2)
    assert adapter.effect(np.array([-1, 2, 1])).sampling.tolist() == [1, 1, 2]


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"plans": [{"quality": 1, "sink_share": 0.6}]}, "sink's time"),
        ({"plans": [{"sampling": 1}]}, "quality"),
        ({"frame_s": 1e7, "slot_s": 60}, "slots"),
    ],
)
def test_a_section_that_cannot_work_is_refused_at_the_start(section, cause):
    with pytest.raises(InputError, match=f"schedulers.tasks.*{cause}"):
        adapter_of(meadow(1, **section))

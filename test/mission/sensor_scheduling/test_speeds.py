"""Speed selection in a mission."""

import numpy as np
import pytest
from sites import only, simulated, yard

from ehwsn_ros.io.scenario import load_scenario, scenario_from
from ehwsn_ros.mission.sensor_scheduling.adapter import FieldSnapshot
from ehwsn_ros.mission.sensor_scheduling.adapters import adapters_of
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.schedules import Score, SensorSchedules
from ehwsn_ros.scheduling.speeds import select_speeds


def line(**section):
    """Five sensors relay along a line. The first gets no sun, and the rover has no charger."""
    sensors = [{"id": f"s{row}", "x": 10 * (row + 1), "y": 0} for row in range(5)]
    return {
        "duration_s": 4 * 3600,
        "site": {"depot": [0, 0]},
        "sensor_defaults": {"capacity_j": 200, "initial_charge": 0.5},
        "rover": {"role": "sink"},
        "sensors": [{**sensors[0], "sunlight": 0, "idle_w": 0}, *sensors[1:]],
        "schedulers": {"speeds": {"period_s": 0.5, **section}},
    }


def adapter_of(document):
    return adapters_of(scenario_from(document))["speeds"]


def view_of(level_j):
    size = len(level_j)
    return FieldSnapshot(
        60.0, level_j, np.zeros(size, bool), np.zeros(size), lambda *_: np.ones((size, 1))
    )


@pytest.fixture(scope="module")
def unscheduled():
    return simulated(line(method="none"))[1]


def test_with_no_scheduler_the_first_relay_runs_empty_and_cuts_off_the_rest(unscheduled):
    assert not only(SensorSchedules, unscheduled)
    assert only(SensorStates, unscheduled)[-1].dark.tolist() == [True, False, False, False, False]
    score = only(Score, unscheduled)[-1]
    assert (score.measure, score.recent) == ("on_time_share", 0)
    assert 0.4 < score.mean < 0.7


@pytest.mark.parametrize("method", ["leximin", "dhass"])
def test_chosen_speeds_keep_the_relay_alive_and_every_report_on_time(method, unscheduled):
    _, messages = simulated(line(method=method))
    assert len(only(SensorSchedules, messages)) >= 4
    assert only(SensorStates, messages)[-1].level_j.min() > 10
    assert only(Score, messages)[-1].mean == pytest.approx(1)
    assert only(Score, unscheduled)[-1].mean < 0.7


@pytest.mark.parametrize("document", [load_scenario().document, yard(sensors=[{"x": 0, "y": 0}])])
def test_the_defaults_give_a_problem_whose_deadline_binds(document):
    scenario = scenario_from({**document, "schedulers": {"speeds": {}}})
    adapter = adapters_of(scenario)["speeds"]
    view = view_of(scenario.sensors.capacity_j / 2)
    speeds = select_speeds(adapter.problem(view))
    modes = adapter.mode_table(view, speeds).modes[:, 0]
    assert speeds.cpu_level.any()
    assert adapter.effect(modes).extra_w == pytest.approx(speeds.work_w)
    assert speeds.work_w.sum() < adapter.effect(adapter.usual).extra_w.sum()
    assert adapter.score(0, 60, modes, view.dark) == 1


def test_a_dark_or_slow_relay_loses_the_reports_behind_it():
    adapter = adapter_of(line(aggregate=True, deadline_s=0.1))
    awake = np.zeros(5, bool)
    assert adapter.score(0, 60, adapter.usual, np.arange(5) == 2) == pytest.approx(0.4)
    assert adapter.score(0, 60, np.zeros(5, int), awake) == pytest.approx(0.6)  # 33 ms a hop


def test_a_mode_that_the_hardware_lacks_is_top_speed():
    adapter = adapter_of(line())
    unknown = adapter.effect(np.array([-1, 24, 99, -99, 23]))
    assert unknown.extra_w.tolist() == adapter.effect(adapter.usual).extra_w.tolist()


def test_the_base_may_stand_away_from_the_depot():
    problem = adapter_of(line(base=[60, 0])).problem(view_of(np.ones(5)))
    assert problem.parents.tolist() == [1, 2, 3, 4, -1]


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"deadline_s": 0.01}, "even at top speed"),
        ({"period_s": 0.01}, "even at top speed"),
        ({"deadline_s": 1}, "cannot exceed period_s"),
        ({"range_m": 5}, "no path to the base"),
        ({"cycles": [1, 2]}, "cycles has 2 values"),
        ({"method": "fast"}, "leximin"),
    ],
)
def test_a_section_that_cannot_work_is_refused_at_the_start(section, cause):
    with pytest.raises(InputError, match=f"schedulers.speeds.*{cause}"):
        adapter_of(line(**section))

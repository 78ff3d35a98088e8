"""Users' methods. The good ones are the manual's, and second models check their scores."""

import re
import subprocess
import sys
from dataclasses import FrozenInstanceError, fields, replace
from importlib import import_module
from pathlib import Path

import coverage_cases
import mission_cases
import numpy as np
import pytest

from ehwsn_ros import scheduler_method
from ehwsn_ros.model.errors import PluginError
from ehwsn_ros.scheduling.coverage import CoverageProblem, schedule_coverage
from ehwsn_ros.scheduling.families import FAMILIES
from ehwsn_ros.scheduling.missions import AssignmentProblem, SensingMission, assign_missions
from ehwsn_ros.scheduling.slots import DEFAULT_RADIO, SlotProblem, allocate_slots
from ehwsn_ros.scheduling.speeds import SpeedProblem, select_speeds
from ehwsn_ros.scheduling.tasks import TaskPlan, TaskProblem, schedule_tasks

PAGE = Path(__file__).parents[2] / "docs/schedulers/plugins.md"
PROBLEMS = {
    # Sensor 1 reaches the sink only through sensor 0. Each can afford 2 of the 4 slots.
    "coverage": CoverageProblem([(10, 0), (20, 0)], slots=4, level_j=250, radio_range_m=12),
    # A slot costs 0.17 J and carries 31,250 bytes. Sensor 2 is out of range.
    "slots": SlotProblem(
        [(0, 0), (1, 0), (900, 0)], [0.2, 9, 9], sink_m=[(0, 0)] * 3, stored_bytes=[1e6, 4e4, 1]
    ),
    # An hour's service takes 48.6 J, and a sensor has 85.5 J. Sensor 1 is out of range.
    "missions": AssignmentProblem(
        [(0, 0), (900, 0)],
        [SensingMission((0, 0)), SensingMission((0, 0), 1800, 1800), SensingMission((0, 0), 7200)],
        battery_j=[0],
    ),
    "speeds": SpeedProblem([-1, 0], deadline_s=0.06),
    "tasks": TaskProblem(
        level_j=[10, 10, 10],
        harvest_j=np.full((3, 2), 2),
        plans=[TaskPlan(1, 1), TaskPlan(2, 1, 0.6), TaskPlan(3, 4), TaskPlan(4, 1, 0, 5, sensor=1)],
        slot_s=1,
        sink_row=True,
    ),
}
GOOD = {
    "coverage": [[1, 1, 0, 0], [0, 1, 0, 0]],
    "slots": [0, 0, 1],
    "missions": [(0, 0)],
    "speeds": [23, 22],
    "tasks": [[1, 0], [0, 1]],
}


@pytest.fixture(autouse=True)
def forget_plugins(monkeypatch):
    for family in FAMILIES.values():
        methods = import_module(family.module).METHODS
        monkeypatch.setattr(methods, "_methods", dict(methods._methods))
        monkeypatch.setattr(methods, "_owners", dict(methods._owners))


@pytest.fixture
def manual(capsys):
    """Runs the page's examples, which registers their methods. Gives what they printed."""
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.S)), {})
    return capsys.readouterr().out.splitlines()


def solve_by(family, function, **changes):
    assert scheduler_method(family, "mine")(function) is function
    return FAMILIES[family].solver()(replace(PROBLEMS[family], method="mine", **changes))


def input_of(family, **changes):
    seen = []
    solve_by(family, lambda given: seen.append(given) or GOOD[family], **changes)
    return seen[0]


def test_the_manuals_examples_print_what_it_says(manual):
    assert manual == re.findall(r"^print\(.*\n# (.*)", PAGE.read_text(), re.M)
    assert len(manual) == len(FAMILIES)


def test_the_manual_quotes_a_real_error():
    scheduler_method("coverage", "all_on")(lambda _: np.ones((2, 4)))
    with pytest.raises(PluginError) as caught:
        schedule_coverage(replace(PROBLEMS["coverage"], method="all_on"))
    assert str(caught.value) in PAGE.read_text()


@pytest.mark.parametrize("seed", range(6))
def test_coverage_is_scored_as_by_a_second_model(manual, seed):
    problem = coverage_cases.field(seed, 12, 4, radio_range_m=20, method="take_turns")
    result = schedule_coverage(problem)
    coverage_cases.assert_sound(problem, result)
    assert result.quality > 0 and result.method == "take_turns"


def test_a_coverage_cycle_is_repeated(manual):
    problem = coverage_cases.periodic(0, 5, 8, 3, method="take_turns")
    result = schedule_coverage(problem)
    assert coverage_cases.keeps_cycle(result.awake.T, 3) and (result.awake.sum(axis=1) == 2).all()
    assert result.quality == pytest.approx(coverage_cases.quality(problem, result.awake.T))


def test_coverage_input():
    given = input_of("coverage", sensing_range_m=[1, 15], weights=[2, 3])
    assert (given.slots, given.budget_slots.tolist()) == (4, [2, 2])
    assert (given.sees.tolist(), given.weights.tolist()) == ([[1, 0], [1, 1]], [2, 3])
    assert given.quality(GOOD["coverage"]) == 2 + (2 + 3)
    assert given.connected([[1, 0, 0, 0], [1, 1, 0, 0]]).tolist() == [[1, 0, 0, 0]] * 2


@pytest.mark.parametrize("whole_slots", [False, True])
def test_slots_are_scored_as_by_the_radios_table(manual, whole_slots):
    random = np.random.default_rng(1)
    positions_m = random.uniform(0, 150, (12, 2))
    sink_m = np.column_stack([np.arange(0, 150, 5), np.zeros(30)])
    stored_bytes = random.uniform(1e3, 9e4, 12)
    problem = SlotProblem(positions_m, 0.9, sink_m=sink_m, stored_bytes=stored_bytes)
    result = allocate_slots(replace(problem, whole_slots=whole_slots, method="fastest_first"))
    sent_bytes = np.zeros(12)
    for slot, sensor in enumerate(result.senders):
        if sensor >= 0:
            distance_m = np.linalg.norm(positions_m[sensor] - sink_m[slot])
            sent_bytes[sensor] += next(b for b in DEFAULT_RADIO if b[0] >= distance_m).bytes_per_s
    assert result.collected_bytes == pytest.approx(np.minimum(sent_bytes, stored_bytes))
    assert 0 < result.collected_bytes.sum() <= result.bound_bytes


def test_a_sensors_last_slot_is_cut_short_unless_slots_are_whole():
    result = solve_by("slots", lambda _: [0, 0, -1])
    assert result.send_s == pytest.approx([1, 0.03 / 0.17, 0])
    assert result.spent_j == pytest.approx([0.2, 0, 0])
    with pytest.raises(PluginError, match=r"sensor 0 take 0\.34, but its energy_j is 0\.2$"):
        solve_by("slots", lambda _: [0, 0, -1], whole_slots=True)


@pytest.mark.parametrize("seed", range(6))
def test_missions_are_scored_as_by_a_second_model(manual, seed):
    problem = mission_cases.field(seed, threshold=0, forecast_j=[1e6], method="best_paid")
    result = assign_missions(problem)
    assert mission_cases.check(problem, result) == 0
    assert 0 < result.profit <= result.bound


def test_a_sensor_joins_a_mission_as_its_last_one_ends():
    missions = [SensingMission((0, 0), 900, 4500), SensingMission((0, 0))]
    result = solve_by("missions", lambda _: [(0, 0), (0, 1)], missions=missions)
    assert (result.mission.tolist(), result.start_s.tolist()) == ([1, 0], [0, 3600])
    assert result.profits == pytest.approx([5, 10])


@pytest.mark.parametrize("changes", [{}, {"missions": ()}])
def test_serving_no_mission_is_allowed(changes):
    result = solve_by("missions", lambda _: [], **changes)
    assert (result.profit, len(result.sensor)) == (0, 0)


def test_mission_input():
    given = input_of("missions", harvest_j=np.arange(48.0).reshape(2, 24) / 100)
    assert (given.sensor.tolist(), given.mission.tolist()) == ([0, 0, 0], [0, 1, 2])
    assert given.end_s.tolist() == [3600, 3600, 10_800]
    assert given.profit_per_h == pytest.approx([10] * 3)
    assert given.stored_j == pytest.approx([85.5] * 2)
    assert given.harvest_j[1, 2] == pytest.approx(0.26)
    assert given.feasible([(0, 1), (0, 2)]) and not given.feasible([(0, 0), (0, 2)])


def test_speeds_are_scored_as_by_the_papers_equations(manual):
    problem = SpeedProblem([-1, 0], level_j=[600, 80], deadline_s=0.06, method="poorest_first")
    speeds = select_speeds(problem)
    bits = speeds.bits_per_symbol
    compute_s = 1.5e6 / speeds.cpu_hz
    send_s = 8 * np.array([192, 96]) / (62_500 * bits)
    cpu_w = np.array([0.116, 0.279, 0.39, 0.57, 0.747, 0.925])[speeds.cpu_level]
    radio_w = 0.0265 + 2.74e-8 * 62_500 * (2**bits - 1)
    period_j = 0.012 * 0.00072 + compute_s * cpu_w + send_s * radio_w
    assert speeds.reserve_j == pytest.approx([600, 80] - 3750 * period_j)
    assert speeds.latency_s == pytest.approx((0.012 + compute_s + send_s).sum())
    assert speeds.latency_s <= 0.06 and not speeds.optimal
    unmanaged = select_speeds(replace(problem, method="unmanaged"))
    assert speeds.least_reserve_j > unmanaged.least_reserve_j


def test_tasks_are_scored_as_by_adding_up_the_plans(manual):
    problem = replace(PROBLEMS["tasks"], harvest_j=np.full((3, 4), 2), method="upgrade")
    result = schedule_tasks(problem)
    quality, power_w, sink_share, sink_w, *_ = np.array(problem.plans).T[:, result.chosen]
    assert 1 < result.quality == pytest.approx(quality.mean())
    spent_j = np.vstack([power_w, sink_w.sum(axis=0)])
    assert result.level_j == pytest.approx(10 + (2 - spent_j).cumsum(axis=1))
    assert (result.level_j[:, -1] >= 10).all() and (sink_share.sum(axis=0) <= 1).all()


def test_task_input_goes_by_the_problems_own_plans():
    plans = [TaskPlan(7, 1, 0.1, sensor=1), TaskPlan(8, 2), TaskPlan(9, 3, sensor=0)]
    seen = []
    result = solve_by("tasks", lambda given: seen.append(given) or [[1, 1], [0, 1]], plans=plans)
    (given,) = seen
    assert given.can_run.tolist() == [[0, 1, 1], [1, 1, 0]]
    assert (given.quality.tolist(), given.cost_j.tolist()) == ([7, 8, 9], [1, 2, 3])
    assert given.floor_j.tolist() == [[0, 10]] * 2
    assert (result.chosen.tolist(), result.quality) == ([[1, 1], [0, 1]], 7.75)


@pytest.mark.parametrize(
    ("family", "answer", "words"),
    [
        ("coverage", np.zeros((4, 2)), "the shape is (4, 2), not (2, 4)"),
        ("coverage", np.full((2, 4), 2), "entry [0, 0] is 2; give a whole number from 0 to 1"),
        ("coverage", [[1, 1, 1, 0], [0] * 4], "sensor 0 is awake for 3 slots, and can afford 2"),
        ("coverage", [[1, 0, 0, 0], [0, 1, 0, 0]], "sensor 1 has no path to the sink in slot 1"),
        ("slots", [0, 3, 0], "entry [1] is 3"),
        ("slots", [0, -2, 0], "entry [1] is -2"),
        ("slots", [0, 1, 2], "sensor 2 cannot reach the sink in slot 2"),
        ("slots", [0, 0, 0], "sensor 0 take 0.51, but its energy_j is 0.2"),
        ("slots", [1, 1, 1], "sensor 1 take 93750, but its stored_bytes is 40000"),
        ("missions", [0, 0], "the shape is (2,), not (n, 2)"),
        ("missions", [(2, 0)], "there is no sensor 2"),
        ("missions", [(0, 3)], "entry [0, 1] is 3"),
        ("missions", [(1, 0)], "sensor 1 and mission 0 are not a pair"),
        ("missions", [(0, 0), (0, 0)], "sensor 0 is busy with mission 0"),
        ("missions", [(0, 0), (0, 1)], "busy with mission 0 until mission 1 ends"),
        ("missions", [(0, 2), (0, 0)], "sensor 0 lacks the energy to finish mission 2"),
        ("speeds", [23, 24], "entry [1] is 24"),
        ("speeds", [-1, 23], "entry [0] is -1"),
        ("speeds", [0, 0], "past the deadline of 0.06 s"),
        ("tasks", [[0, 0], [0, 4]], "entry [1, 1] is 4"),
        ("tasks", [[0, 3], [0, 0]], "plan 3 is not one of sensor 0's"),
        ("tasks", [[0, 1], [0, 1]], "slot 1 takes 1.2 of the sink's time"),
        ("tasks", [[2, 2], [0, 0]], "sensor 0 ends slot 1 with 6 J, below its floor of 10 J"),
        ("tasks", [[0, 0], [3, 0]], "the sink ends slot 1 with 9 J"),
    ],
)
def test_a_broken_rule_names_the_plugin_and_the_rule(family, answer, words):
    with pytest.raises(PluginError, match=f"the {family} method 'mine' .*{re.escape(words)}"):
        solve_by(family, lambda _: answer)


@pytest.mark.parametrize("family", PROBLEMS)
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda _: 1 / 0, "raised ZeroDivisionError"),
        (lambda _: None, "None is not an array of numbers"),
        (lambda good: good.astype(str), "not an array of numbers"),
        (lambda _: [[0], [0, 0]], "not an array of numbers"),
        (lambda good: good[..., 1:], "the shape is"),
        (lambda good: good[None], "the shape is"),
        (lambda good: good * 0 + 0.5, "is 0.5; give a whole number"),
        (lambda good: good + np.nan, "is nan"),
        (lambda good: good + np.inf, "is inf"),
    ],
)
def test_a_malformed_answer_names_the_plugin(family, spoil, words):
    with pytest.raises(PluginError, match=f"(?s)the {family} method 'mine' .*{words}"):
        solve_by(family, lambda _: spoil(np.array(GOOD[family])))


@pytest.mark.parametrize("family", ["missions", "tasks"])
def test_a_malformed_question_is_not_just_called_infeasible(family):
    with pytest.raises(PluginError, match=r"'mine' raised .*the shape is \(1,\)"):
        solve_by(family, lambda given: given.feasible([0]))


@pytest.mark.parametrize("family", PROBLEMS)
def test_writing_to_the_input_changes_nothing(family):
    def overwrite(given):
        for name in (field.name for field in fields(given)):
            with pytest.raises(FrozenInstanceError):
                setattr(given, name, 0)
            if isinstance(array := getattr(given, name), np.ndarray):
                assert not array.flags.writeable
                array.setflags(write=True)
                array[...] = 0
        return GOOD[family]

    expected = solve_by(family, lambda _: GOOD[family])
    np.testing.assert_equal(vars(solve_by(family, overwrite)), vars(expected))


@pytest.mark.parametrize("family", ["routing", "forecasts", None])
def test_an_unknown_family_lists_the_known(family):
    with pytest.raises(PluginError, match="coverage, slots, missions, speeds, tasks, or @forec"):
        scheduler_method(family, "mine")


def test_only_the_family_that_is_asked_for_is_imported():
    script = (
        "import sys; from ehwsn_ros.scheduling.plugin import scheduler_method; "
        "scheduler_method('speeds', 'mine'); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert [name for name, family in FAMILIES.items() if family.module in loaded] == ["speeds"]

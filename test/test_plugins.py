"""Users' own policies, from a decorator, a file and an installed package."""

import csv
import json
import math
import os
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from sites import ehwsn, saved, yard

from ehwsn_ros import (
    PluginError,
    charging_policy,
    collection_policy,
    forecaster,
    load_plugin,
    load_scenario,
    open_run,
    simulate,
)
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.planning import plan_collection, replay_requests

EXAMPLE = Path(__file__).parents[1] / "examples/earliest_deadline.py"
pytestmark = pytest.mark.usefixtures("own_registries")


def three_deadlines(policy="earliest_deadline"):
    """The nearest sensor lasts longest, and the farthest runs out first."""
    sensors = [
        {"id": "near", "x": 3, "y": 8, "initial_charge": 0.25},
        {"id": "far", "x": 30, "y": -10, "initial_charge": 0.05},
        {"id": "middle", "x": 18, "y": 10, "initial_charge": 0.15},
    ]
    return yard(sensors=sensors, duration_s=400, tours={"charging_policy": policy})


def charged(run):
    return run.table("charges").sensor_id.tolist()


def test_the_example_is_short_and_decides_the_order():
    assert len(EXAMPLE.read_text().splitlines()) < 15
    load_plugin(EXAMPLE)
    scenario = scenario_from(three_deadlines())
    assert charged(simulate(scenario)) == ["far", "middle", "near"]
    assert charged(simulate(scenario, policy="nearest")) == ["near", "middle", "far"]


def test_a_policy_sees_the_field_and_the_rover_as_they_will_be():
    seen = []

    @charging_policy("watchful")
    def watchful(state):
        seen.append(state)
        return state.candidates[-1]

    scenario = scenario_from(three_deadlines("watchful"))
    run = simulate(scenario)
    first, second = seen[:2]
    assert (first.time_s, first.position_m) == (0, (0, 0))
    assert first.battery_j == pytest.approx(scenario.rover.battery_j)
    assert [sensor.id for sensor in first.candidates] == ["far", "middle", "near"]
    near = first.candidates[-1]
    assert (near.position_m, near.level_j, near.capacity_j) == ((3, 8), 50, 200)
    assert near.lifetime_s == pytest.approx(50 / scenario.sensors.load_w[0], rel=0.05)
    assert near.travel_s >= (math.hypot(3, 8) - 2) / scenario.rover.vehicle.speed_mps
    assert second.time_s == pytest.approx(near.travel_s + near.charge_s)
    assert second.battery_j < first.battery_j and math.dist(second.position_m, (3, 8)) < 2
    assert run.table("charges").duration_s[0] == pytest.approx(near.charge_s)


def test_only_sensors_that_leave_a_way_home_are_offered():
    offered = set()

    @charging_policy("farthest")
    def farthest(state):
        offered.update(sensor.id for sensor in state.candidates)
        return max(state.candidates, key=lambda sensor: sensor.travel_s)

    visits = replay_requests(
        [(10, 0), (49, 0), (50, 0)], 0, speed_mps=1, budget_s=100, policy="farthest"
    )
    assert offered == {"0", "1"} and [visit.sensor for visit in visits] == [1]


def test_none_charges_nothing():
    charging_policy("idle")(lambda state: None)
    with pytest.warns(UserWarning, match="returned None every time"):
        assert simulate(scenario_from(three_deadlines("idle"))).summary["charges"] == 0


WRONG = {
    "raises": (lambda state: 1 / 0, "raised ZeroDivisionError.*test_plugins.py, line"),
    "exits": (lambda state: sys.exit(3), "raised SystemExit"),
    "an_id": (lambda state: "near", "returned 'near'"),
    "a_row": (lambda state: 0, "returned 0"),
    "an_array": (lambda state: np.zeros(2), "returned array"),
    "all": (lambda state: state.candidates, "returned"),
    "forged": (lambda state: replace(state.candidates[0], travel_s=0), "returned"),
}


@pytest.mark.parametrize("kind", ["charging", "collection"])
@pytest.mark.parametrize("name", WRONG)
def test_a_failing_policy_is_named_and_moves_no_rover(kind, name, tmp_path):
    function, said = WRONG[name]
    {"charging": charging_policy, "collection": collection_policy}[kind](name)(function)
    document = yard(
        tours={f"{kind}_policy": name}, radio=[{"range_m": 5, "bytes_per_s": 600, "power_w": 0.1}]
    )
    with pytest.raises(ValueError, match=f"the {kind} policy '{name}' {said}"):
        simulate(scenario_from(document), out=tmp_path)
    left = open_run(tmp_path).summary
    assert (left["state"], left["tours"], left["distance_m"]) == ("interrupted", 0, 0)


@pytest.mark.parametrize("name", ["nearest", "none", "", "a,b", "a b", 3])
def test_a_name_that_is_taken_or_unusable_is_refused(name):
    with pytest.raises(ValueError, match="charging policy"):
        charging_policy(name)(lambda state: None)


def test_a_decorator_with_no_name_says_so():
    with pytest.raises(ValueError, match="needs a name"):
        charging_policy(lambda state: None)


def test_a_collection_policy_chooses_the_sites_and_the_stays():
    @collection_policy("fullest")
    def fullest(state):
        best = max(state.candidates, key=lambda site: site.data_bytes)
        return best if best.data_bytes > 2000 else (best, best.dwell_s / 2)

    places = [(30, 0), (0, 60), (1000, 0)]
    plan = plan_collection(places, [1250, 6250, 9000], sites_m=places, policy="fullest")
    assert [(stop.site, stop.dwell_s) for stop in plan.stops] == [(1, 10), (0, 1)]
    assert plan.collected_bytes == (625, 6250, 0)


@pytest.mark.parametrize("dwell_s", [0, -1, 11, math.nan, "3"])
def test_a_stay_that_was_not_offered_is_refused(dwell_s):
    collection_policy("greedy")(lambda state: (state.candidates[0], dwell_s))
    with pytest.raises(ValueError, match=r"'greedy' returned .* at most 10 s"):
        plan_collection([(30, 0)], 6250, sites_m=[(30, 0)], policy="greedy")


@pytest.mark.parametrize("name", ["planted", "planted.py", "planted:policy"])
def test_a_scenario_loads_no_code(name, tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("open(__file__ + '.ran', 'w')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=r"tours.charging_policy is .*--plugin FILE"):
        load_scenario(saved(three_deadlines(name), tmp_path))
    assert not (tmp_path / "planted.py.ran").exists()


@pytest.mark.parametrize(
    ("code", "said"),
    [(None, "cannot read the plug-in"), ("def f(:", "SyntaxError"), ("\nimport nil", "line 2")],
)
def test_a_file_that_cannot_be_loaded_is_named(code, said, tmp_path):
    if code:
        (tmp_path / "mine.py").write_text(code)
    result = ehwsn("simulate", "--plugin", tmp_path / "mine.py", "--out", tmp_path / "run")
    assert result.returncode == 2 and "mine.py" in result.stderr and said in result.stderr
    assert "Traceback" not in result.stderr and not (tmp_path / "run").exists()


def test_the_commands_take_a_file_and_its_run_opens_without_it(tmp_path):
    scenario = saved(three_deadlines(), tmp_path)
    assert ehwsn("check", scenario, "--plugin", EXAMPLE).returncode == 0
    assert ehwsn("plan", scenario, "--plugin", EXAMPLE, "--out", tmp_path).returncode == 0
    stops = json.loads((tmp_path / "plan.json").read_text())["stops"]
    assert [stop["charges"] for stop in stops if stop["charges"]] == ["far", "middle", "near"]
    assert ehwsn("simulate", scenario, "--plugin", EXAMPLE, "--out", tmp_path).returncode == 0
    assert "charges    3" in ehwsn("report", tmp_path).stdout
    assert ehwsn("export", tmp_path).returncode == 0


def test_compare_runs_a_plugin_in_two_processes_on_equal_terms(tmp_path):
    """This plug-in is `nearest` by another name, so every figure must be the same."""
    (plugin := tmp_path / "twin.py").write_text(
        "from ehwsn_ros import charging_policy\n"
        "charging_policy('twin')(lambda s: min(s.candidates, key=lambda c: c.travel_s))\n"
    )
    scenario = saved(three_deadlines("look_ahead"), tmp_path)
    options = ["--policies", "twin,nearest", "--rovers", 1, "--seeds", 2, "--duration", 90_000]
    result = ehwsn(
        "compare", scenario, "--plugin", plugin, "--jobs", 2, *options, "--out", tmp_path
    )
    assert result.returncode == 0, result.stderr
    with (tmp_path / "compare.csv").open() as stream:
        runs = [(row.pop("policy"), row) for row in csv.DictReader(stream)]
    twin, nearest = ([row for name, row in runs if name == want] for want in ("twin", "nearest"))
    assert twin == nearest and int(twin[0]["charges"]) >= 3
    assert json.loads((tmp_path / "compare.json").read_text())["set_out"] == "forecast"


def test_an_installed_package_registers_by_its_entry_point(tmp_path):
    (tmp_path / "lab_policies.py").write_text(EXAMPLE.read_text())
    (info := tmp_path / "lab-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lab\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[ehwsn_ros.plugins]\nbroken = no_such_module\nlab = lab_policies\n"
    )
    script = "import ehwsn_ros, sys; print(ehwsn_ros.simulate(sys.argv[1]).summary['charges'])"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    result = subprocess.run(
        [sys.executable, "-c", script, saved(three_deadlines(), tmp_path)],
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.stdout == "3\n" and "no_such_module" in result.stderr


def test_a_forecaster_sets_tours_off_and_its_failure_is_named():
    forecaster("bright")(lambda past: np.full(past.horizon_slots, 1e6))
    forecaster("gloomy")(lambda past: np.zeros(past.horizon_slots))
    forecaster("broken")(lambda past: [1.0])
    sensors = [
        {"x": 3, "y": 8, "initial_charge": 1, "capacity_j": 2000, "idle_w": 0.01, "sunlight": 0.05}
    ]

    def first_charge_s(method):
        document = yard(sensors=sensors, duration_s=3 * 86_400)
        run = simulate(scenario_from(document | {"schedulers": {"forecasts": {"method": method}}}))
        return run.table("charges").time_s[0]

    assert first_charge_s("gloomy") <= first_charge_s("bright")
    with pytest.raises(ValueError, match="'broken' returned"):
        first_charge_s("broken")


def test_every_failure_of_a_plugin_is_the_public_error(tmp_path):
    assert issubclass(PluginError, ValueError)
    with pytest.raises(PluginError, match="cannot read"):
        load_plugin(tmp_path / "absent.py")
    with pytest.raises(PluginError, match="registered already"):
        charging_policy("nearest")(lambda state: None)
    charging_policy("broken")(lambda state: 1 / 0)
    with pytest.raises(PluginError, match="'broken' raised"):
        simulate(scenario_from(three_deadlines("broken")))


@pytest.mark.parametrize("order", [1, -1], ids=["load first", "import first"])
def test_one_file_loads_by_two_routes_but_a_copy_cannot_take_its_name(order, tmp_path, monkeypatch):
    for name in ("twice.py", "copied.py"):
        (tmp_path / name).write_text(EXAMPLE.read_text())
    monkeypatch.syspath_prepend(tmp_path)
    routes = [lambda: load_plugin(tmp_path / "twice.py"), lambda: import_module("twice")]
    try:
        for load in routes[::order]:
            load()
    finally:
        sys.modules.pop("twice", None)
    assert charged(simulate(scenario_from(three_deadlines()))) == ["far", "middle", "near"]
    with pytest.raises(PluginError, match="registered already"):
        load_plugin(tmp_path / "copied.py")


@pytest.mark.parametrize(
    ("command", "said"),
    [
        (
            ["compare", "--out", "run", "--policies", "nearest,util_rate"],
            "--policies is 'util_rate', which is a collection policy, not a charging policy; "
            "use look_ahead, nearest, spt, k_cluster\n",
        ),
        (["schedule", "coverage", "--method", "util_rate"], "--method is 'util_rate', which is a"),
        (["compare", "--out", "run", "--policies", "lp_rounding"], "which is a coverage method"),
    ],
)
def test_a_name_of_another_kind_is_recognised(command, said, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from ehwsn_ros import collection_policy\ncollection_policy('util_rate')(lambda s: None)\n"
    )
    result = ehwsn(*command, "--plugin", "mine.py", cwd=tmp_path)
    assert result.returncode == 2 and said in result.stderr, result.stderr


def test_simulate_takes_each_kind_of_method_by_its_own_argument():
    scenario = scenario_from(yard(radio=[{"range_m": 5, "bytes_per_s": 600, "power_w": 0.1}]))
    collection_policy("broken")(lambda state: 1 / 0)
    forecaster("cracked")(lambda past: 1 / 0)
    with pytest.raises(PluginError, match="'broken' raised"):
        simulate(scenario, policy="nearest", collection_policy="broken")
    with pytest.raises(PluginError, match="'cracked' raised"):
        simulate(scenario, forecaster="cracked", duration_s=2 * 86_400)
    with pytest.raises(ValueError, match=r"^policy is 'broken', which is a collection policy"):
        simulate(scenario, policy="broken")

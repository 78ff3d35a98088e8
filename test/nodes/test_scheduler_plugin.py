"""One scheduler plug-in, through the command, the simulator and the scheduler's service."""

import json

import pytest
from sites import ehwsn, saved, yard

from ehwsn_ros import load_plugin, open_run, simulate

# No built-in method would leave every sensor but the last asleep.
PLUGIN = """
import numpy as np

from ehwsn_ros import scheduler_method


@scheduler_method("coverage", "last_only")
def last_only(given):
    awake = np.zeros((len(given.budget_slots), given.slots), dtype=bool)
    awake[-1, : given.budget_slots[-1]] = True
    return awake
"""
# Each sensor alone can watch the target at its own position.
COVERAGE = {"targets": [[3, 8], [22, 0], [25, -10]], "sensing_range_m": 2, "detection": 1}


@pytest.fixture
def plugin(tmp_path):
    path = tmp_path / "last_only.py"
    path.write_text(PLUGIN)
    return path


def scenario(folder, **section):
    sensors = [{**sensor, "initial_charge": 1} for sensor in yard()["sensors"]]
    document = yard(
        sensors=sensors,
        sensor_defaults={"capacity_j": 5000},
        schedulers={"coverage": COVERAGE | section},
    )
    return saved(document, folder)


def test_the_schedule_command_runs_it(plugin, tmp_path):
    command = ["schedule", "coverage", scenario(tmp_path), "--method", "last_only", "--json"]
    result = ehwsn(*command, "--plugin", plugin)
    assert result.returncode == 0, result.stderr
    schedule = json.loads(result.stdout)
    assert schedule["method"] == "last_only"
    assert [any(row) for row in schedule["awake"]] == [False, False, True]
    assert ehwsn(*command).returncode == 2


@pytest.mark.usefixtures("own_registries")
def test_a_simulated_field_follows_it(plugin, tmp_path):
    path = scenario(tmp_path, method="last_only")
    result = ehwsn("simulate", path, "--plugin", plugin, "--out", tmp_path / "run")
    assert result.returncode == 0, result.stderr
    scores = open_run(tmp_path / "run").summary["schedulers"]
    assert scores["coverage"]["mean"] == pytest.approx(1 / 3, abs=1e-3)
    load_plugin(plugin)
    assert simulate(path).summary["schedulers"] == scores


def test_the_service_runs_it(ros, plugin):
    from geometry_msgs.msg import Point

    from ehwsn_ros.msg import ErrorCode
    from ehwsn_ros.srv import ScheduleCoverage

    ros.start("scheduler", plugins=[str(plugin)])
    response = ros.call(
        ScheduleCoverage,
        "schedule_coverage",
        positions_m=[Point(x=0.0), Point(x=10.0)],
        slots=4,
        level_j=[250.0],
        method="last_only",
    )
    assert response.error_code == ErrorCode.OK, response.message
    assert list(response.awake) == [0, 0, 0, 0, 1, 1, 0, 0]

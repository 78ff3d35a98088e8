"""Plug-ins in a mission over ROS 2, and behind the planner's service."""

import sys
from pathlib import Path

import pytest
from sites import ehwsn, saved, yard

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from geometry_msgs.msg import Point

from ehwsn_ros import open_run
from ehwsn_ros.msg import ErrorCode, Trip, Vehicle
from ehwsn_ros.srv import PlanChargingTour

EXAMPLE = Path(__file__).parents[2] / "examples/earliest_deadline.py"
BROKEN = "from ehwsn_ros import charging_policy\ncharging_policy('broken')(lambda state: 1 / 0)\n"
SENSORS = [
    {"id": "near", "x": 3, "y": 8, "initial_charge": 0.25},
    {"id": "far", "x": 30, "y": -10, "initial_charge": 0.05},
    {"id": "middle", "x": 18, "y": 10, "initial_charge": 0.15},
]


def mission(folder, policy, plugin):
    document = yard(sensors=SENSORS, duration_s=400, tours={"charging_policy": policy})
    return ehwsn("mission", saved(document, folder), "--plugin", plugin, "--out", folder)


def test_the_rover_charges_in_the_order_that_the_plugin_picks(tmp_path):
    assert mission(tmp_path, "earliest_deadline", EXAMPLE).returncode == 0
    assert open_run(tmp_path).table("charges").sensor_id.tolist() == ["far", "middle", "near"]


def test_a_failing_plugin_ends_a_simulated_mission_before_the_rover_moves(tmp_path):
    (plugin := tmp_path / "my plug-in: 1.py").write_text(BROKEN)
    result = mission(tmp_path, "broken", plugin)
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert "the charging policy 'broken' raised ZeroDivisionError" in result.stderr
    run = open_run(tmp_path)
    assert run.summary["distance_m"] == 0 and "plugin_failed" in set(run.table("events").kind)


def test_the_service_runs_what_its_node_loaded_and_nothing_else(ros, tmp_path):
    (plugin := tmp_path / "broken.py").write_text(BROKEN)
    node = [sys.executable, "-m", "ehwsn_ros.nodes.planner"]
    ros.run([*node, "--ros-args", "-p", f"plugins:=[{EXAMPLE}, {plugin}]"])

    def call(policy):
        return ros.call(
            PlanChargingTour,
            "plan_charging_tour",
            trip=Trip(budget_s=500.0, vehicle=Vehicle(speed_mps=1.0)),
            positions=[Point(x=10.0), Point(x=20.0), Point(x=30.0)],
            charge_s=[5.0],
            life_s=[900.0, 1000.0, 800.0],
            life_per_s=[1.0],
            policy=policy,
        )

    failed = call("broken")
    assert failed.error_code == ErrorCode.PLUGIN_FAILED and "'broken'" in failed.message
    assert not failed.plan.stops
    assert [stop.index for stop in call("earliest_deadline").plan.stops] == [2, 0, 1]
    assert call(str(plugin)).error_code == ErrorCode.UNKNOWN_METHOD

"""What the launch files decide, which needs no ROS `launch`."""

import os
import re
from pathlib import Path

import pytest
import yaml
from sites import saved, yard

from ehwsn_ros import open_run
from ehwsn_ros.bringup import launch_plans
from ehwsn_ros.bringup.launch_plans import GAZEBO, MISSION, ROVER, SCHEDULER

ROOT = Path(__file__).parents[2]
BASE = {"gateway", "planner", "scheduler", "dispatcher"}


@pytest.fixture
def given(tmp_path):
    return {"scenario": saved(yard(), tmp_path), "out": tmp_path / "run"}


@pytest.fixture
def ros_gz(tmp_path, monkeypatch):
    """Files where the two programs would be. A plan only names them."""
    for name in ("bin/gz", "lib/ros_gz_bridge/parameter_bridge"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))


@pytest.mark.parametrize("path", sorted(ROOT.glob("launch/*.launch.py")), ids=lambda p: p.name)
def test_each_file_only_names_its_plan(path):
    (name,) = re.findall(r"return launch_description\((\w+)\)\n$", path.read_text())
    assert name == path.name.partition(".")[0].upper() and getattr(launch_plans, name).arguments


def test_the_builtin_rover_stays_on_this_machine(given):
    plan = MISSION.plan(given | {"speed": "20", "seed": "7", "namespace": "/farm/"})
    assert plan.nodes.keys() == BASE | {"controller", "builtin_rover"}
    assert (plan.namespace, plan.nodes["builtin_rover"]["speed"]) == ("farm", 20)
    assert plan.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert open_run(given["out"]).summary["seed"] == 7


def test_a_real_rover_gets_a_watchdog_and_a_part_gets_only_its_nodes(given):
    plan = ROVER.plan(given | {"part": "rover", "use_sim_time": "True"})
    assert plan.nodes.keys() == {"controller", "watchdog", "gateway"} and not plan.environment
    assert plan.nodes["controller"]["needs_watchdog"] and plan.nodes["controller"]["use_sim_time"]


@pytest.mark.usefixtures("own_registries")
def test_plugins_go_to_the_nodes_that_run_them(given):
    example = str((ROOT / "examples/earliest_deadline.py").resolve())
    nodes = MISSION.plan(given | {"plugins": example}).nodes
    with_plugins = {name for name in nodes if nodes[name].get("plugins") == [example]}
    assert with_plugins == {"planner", "scheduler", "dispatcher"}
    assert SCHEDULER.plan({"plugins": example}).nodes["planner"] == {"plugins": [example]}


@pytest.mark.parametrize(
    "bad",
    [{"speed": "fast"}, {"speed": "0"}, {"seed": "1.5"}, {"rviz": "yes"}, {"namespace": "a b"}],
    ids=str,
)
def test_a_bad_argument_is_named_before_any_folder_is_made(given, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        MISSION.plan(given | bad)
    assert not given["out"].exists()


@pytest.mark.usefixtures("ros_gz")
def test_gazebo_gets_a_world_and_a_bridge_that_are_cleaned_up(given):
    plan = GAZEBO.plan(given | {"headless": "true"})
    bridge, gazebo = plan.programs
    world = Path(gazebo.command[-1])
    assert "-s" in gazebo.command and "obstacle_1 barn" in world.read_text()
    assert gazebo.environment["GZ_IP"] == bridge.environment["GZ_IP"] == "127.0.0.1"
    assert (
        yaml.safe_load(world.with_name("bridge.yaml").read_text())[0]["ros_topic_name"] == "/clock"
    )
    plan.clean_up()
    assert not world.exists()


@pytest.mark.usefixtures("ros_gz")
@pytest.mark.parametrize("variable", ["PATH", "AMENT_PREFIX_PATH"])
def test_missing_software_gets_a_message_that_says_what_to_install(given, variable, monkeypatch):
    monkeypatch.setenv(variable, os.devnull)
    with pytest.raises(ValueError, match="apt install ros-jazzy-ros-gz"):
        GAZEBO.plan(given)
    assert not given["out"].exists()

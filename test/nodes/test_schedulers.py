"""The schedulers' services, in a process of their own, and their schedules in a mission."""

import dataclasses
import os
import re
import signal
from pathlib import Path

import numpy as np
import pytest
import yaml
from sites import EHWSN, saved, yard

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from geometry_msgs.msg import Point
from ros_probe import Probe, result_of, until

from ehwsn_ros import msg, srv
from ehwsn_ros.msg import ErrorCode, SensorSchedules, SensorStates
from ehwsn_ros.ros.conversion.geometry import point_messages
from ehwsn_ros.ros.conversion.records import from_message, to_message
from ehwsn_ros.ros.conversion.schedule_messages import service_of
from ehwsn_ros.ros.runtime.topics import latched
from ehwsn_ros.scheduling.families import FAMILIES

CALL = re.compile(r'ros2 service call /(\w+) ehwsn_ros/srv/(\w+)[\s\\]+"(.*?)"\n', re.DOTALL)
DOCS = Path(__file__).parents[2] / "docs"
CALLS = {
    name: (kind, text)
    for page in DOCS.rglob("*.md")
    for name, kind, text in CALL.findall(page.read_text())
}


def filled(message, fields):
    """As `ros2 service call` fills a request from its YAML."""

    def made(declared, value):
        if isinstance(value, list):
            return [made(declared, item) for item in value]
        if inner := re.search(r"/(\w+)", declared):
            return filled(getattr(msg, inner[1], Point)(), value)
        return float(value) if "double" in declared else value

    for name, value in fields.items():
        setattr(message, name, made(message.get_fields_and_field_types()[name], value))
    return message


def documented(ros, name, **changes):
    kind = getattr(srv, CALLS[name][0])
    request = filled(kind.Request(), yaml.safe_load(CALLS[name][1]) | changes)
    return ros.client(kind, name).call_async(request)


def slow_call(ros, time_limit_s):
    dice = np.random.default_rng(1)
    request = srv.AllocateSlots.Request(
        positions_m=point_messages(dice.uniform((0, -180), (10_000, 180), (600, 2))),
        energy_j=dice.uniform(0.5, 3, 600).tolist(),
        road_m=point_messages([(0, 0), (10_000, 0)]),
        method="exact",
        time_limit_s=time_limit_s,
    )
    return ros.client(srv.AllocateSlots, "allocate_slots").call_async(request)


def descendants(pid):
    tasks = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for task in tasks for child in task.read_text().split()]
    return [*children, *(further for child in children for further in descendants(child))]


@pytest.mark.parametrize("kind", FAMILIES)
def test_a_request_has_the_fields_and_defaults_of_its_problem(kind):
    request = service_of(kind).Request()
    problem_type = FAMILIES[kind].problem_type()
    fields = dataclasses.fields(problem_type)
    assert {field.name for field in fields} == set(request.get_fields_and_field_types())
    blank = from_message(problem_type, request)
    needed = [f.name for f in fields if f.default is f.default_factory is dataclasses.MISSING]
    default = problem_type(**{name: getattr(blank, name) for name in needed})
    assert repr(to_message(type(request), default)) == repr(to_message(type(request), blank))


class TestAlone:
    @pytest.fixture(scope="class")
    def ros(self):
        with Probe() as probe:
            probe.start("scheduler")
            yield probe

    @pytest.mark.parametrize("kind", FAMILIES)
    def test_the_documented_call_gives_what_python_does(self, ros, kind):
        family = FAMILIES[kind]
        response = result_of(documented(ros, family.service))
        assert (response.error_code, response.message) == (ErrorCode.OK, "")
        request = filled(service_of(kind).Request(), yaml.safe_load(CALLS[family.service][1]))
        result = family.solver()(from_message(family.problem_type(), request))
        assert set(vars(result)) == set(response.get_fields_and_field_types()) - {
            "error_code",
            "message",
        }
        assert repr(response) == repr(to_message(type(response), result))

    @pytest.mark.parametrize("kind", FAMILIES)
    def test_a_bad_request_gets_a_code(self, ros, kind):
        name = FAMILIES[kind].service
        unknown = result_of(documented(ros, name, method="psychic"))
        assert unknown.error_code == ErrorCode.UNKNOWN_METHOD and "psychic" in unknown.message
        hasty = result_of(documented(ros, name, time_limit_s=-1))
        assert hasty.error_code == ErrorCode.INVALID_REQUEST and "time_limit_s" in hasty.message
        assert ros.call(service_of(kind), name).error_code != ErrorCode.INTERNAL

    def test_missions_may_come_as_a_table(self, ros):
        rows = [5, 0, 0, 3600, 10, 1.3, 20, 0, 1800, 3600, 30, 1]
        listed = result_of(documented(ros, "assign_missions"))
        tabled = result_of(documented(ros, "assign_missions", missions=[], mission_table=rows))
        assert listed.profit > 0 and tabled == listed

    def test_at_the_time_limit_the_best_so_far_comes_back(self, ros):
        response = result_of(slow_call(ros, 0.2))
        assert response.timed_out and not response.optimal and sum(response.collected_bytes) > 0

    def test_twenty_calls_are_answered_while_a_slow_one_runs_and_its_death_is_reported(self, ros):
        names = [family.service for family in FAMILIES.values()]
        slow = slow_call(ros, 600.0)
        quick = [documented(ros, names[i % len(names)]) for i in range(20)]
        assert [result_of(call, 120).error_code for call in quick] == [ErrorCode.OK] * 20
        assert not slow.done()
        for helper in descendants(ros.processes[0].pid)[2:]:  # the first two start the others
            if Path(f"/proc/{helper}").exists():
                os.kill(helper, signal.SIGKILL)
        assert result_of(slow).error_code == ErrorCode.INTERNAL
        assert result_of(documented(ros, names[0])).error_code == ErrorCode.OK


def test_a_schedule_changes_a_sensors_load_and_a_pass_is_driven(ros, tmp_path):
    schedules = ros.listen(SensorSchedules, "sensor_schedules", latched(100))
    states = ros.listen(SensorStates, "sensor_states", latched(100))
    schedulers = {"speeds": {}, "slots": {"road": [[2, 6], [20, 8], [25, -6]]}}
    document = yard(duration_s=130, schedulers=schedulers, sensor_defaults={"request_below": 0})
    document["tours"] = {"charging_policy": "nearest"}
    command = [*EHWSN, "mission", saved(document, tmp_path), "--out", tmp_path, "--speed", 1000]
    assert ros.run(command).wait(200) == 0
    until(lambda: {message.scheduler for message in schedules} == set(schedulers), "both schedules")
    before, after = ([sensor.load_w for sensor in states[i].sensors] for i in (0, -1))
    assert all(np.array(after) <= before) and sum(after) < sum(before)
    summary = yaml.safe_load((tmp_path / "summary.json").read_text())
    assert summary["schedulers"]["speeds"] == {"measure": "on_time_share", "mean": 1.0}
    assert (
        summary["bytes_delivered"] > 0
        and "Reports on time" in (tmp_path / "report.html").read_text()
    )

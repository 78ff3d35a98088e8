"""What follows when a node ends."""

import signal

import pytest
from sites import yard

from ehwsn_ros.bringup.mission_setup import MissionSetup
from ehwsn_ros.bringup.restart_policy import MOST_RESTARTS, RestartPolicy, Verdict
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.scenario import scenario_from

YARD = scenario_from(yard())


@pytest.mark.parametrize(
    ("name", "code", "verdict"),
    [
        ("gateway", -9, Verdict.RESTART),
        ("dispatcher", 0, Verdict.RESTART),
        ("controller", -9, Verdict.RESTART),
        ("controller", 0, Verdict.STOP),
        ("controller", -signal.SIGALRM, Verdict.STOP),
        ("rover_2/controller", 0, Verdict.GO_ON),
        ("gateway", 2, Verdict.STOP),
    ],
)
def test_the_verdict(tmp_path, name, code, verdict):
    run_db.create(tmp_path, YARD, engine="ros")
    assert RestartPolicy(MissionSetup(YARD, tmp_path)).on_end(name, code) == verdict


def test_a_node_that_keeps_dying_stops_the_mission(tmp_path):
    lifetimes = RestartPolicy(MissionSetup(YARD, tmp_path))
    verdicts = [lifetimes.on_end("planner", 1) for _ in range(MOST_RESTARTS + 1)]
    assert verdicts == [*[Verdict.RESTART] * MOST_RESTARTS, Verdict.STOP]


@pytest.mark.parametrize(
    ("gateway", "with_the_base"),
    [(None, False), ({"kind": "json", "broker": "mqtt://localhost"}, True)],
)
def test_the_parts_make_up_the_mission(tmp_path, gateway, with_the_base):
    scenario = scenario_from(yard(gateway=gateway))
    whole, base, rover = (
        set(MissionSetup(scenario, tmp_path, "external", part).node_table())
        for part in ("", "base", "rover")
    )
    assert base | rover == whole and not base & rover
    assert ("gateway" in base) == with_the_base

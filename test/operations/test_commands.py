"""Commands and edits, on a whole mission with a simulated field."""

import math

import numpy as np
import pytest
from sites import only, yard

from ehwsn_ros import open_run
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.scenario import load_scenario, scenario_from
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.commands import Command, CommandKind, CommandResult
from ehwsn_ros.operations.recorded_mission import RecordedMission
from ehwsn_ros.operations.run_start import RunStart, create_run
from ehwsn_ros.report.page import write_report
from ehwsn_ros.simulation import simulator


class Mission:
    """The fast simulator, with the recorded mission in its dispatcher's place."""

    def __init__(self, folder, **changes):
        scenario = scenario_from(yard(**{"duration_s": 3000, **changes}))
        create_run(folder, RunStart(scenario))
        self.folder, self.messages = folder, []
        self.simulation = simulator.Simulation(scenario)
        self._open(scenario)
        self._steps = iter(self.simulation)

    def _open(self, scenario):
        self.base = RecordedMission(self.folder, scenario, durable=False)
        self.simulation.dispatcher = self.base.dispatcher
        self.simulation.turns.rejoin("dispatcher")
        self.simulation._add("dispatcher", self.base, "")
        self.simulation.post(m.StartMission())

    @property
    def now_s(self):
        return self.simulation.turns.now_s

    def restart(self):
        self.base.close(0)
        with run_db.reading(self.folder) as database:
            scenario = run_db.stored_scenario(database)
        self._open(scenario)
        self.simulation.post(only(m.RoverState, self.messages)[-1])  # as its latched topic would

    def until(self, time_s):
        """It stops between two steps of the base."""
        for message in self._steps:
            self.messages.append(message)
            if self.now_s >= time_s and isinstance(message, m.SensorStates | m.RoverState):
                break
        return self

    def give(self, kind, **fields):
        result = self.base.submit(Command(CommandKind(kind), **fields), self.now_s)
        self.simulation.turns.wake_s["dispatcher"] = self.now_s
        return result

    def finish(self):
        self.until(math.inf).base.close(0)
        summary = write_report(self.folder)
        parts = ("bytes_delivered", "bytes_buffered", "bytes_dropped")
        assert summary["bytes_generated"] == sum(summary[part] for part in parts)
        return open_run(self.folder)

    def charged(self):
        return [charge.sensor_id for charge in only(m.ChargeReport, self.messages)]


@pytest.mark.parametrize("schedulers", [{}, {"coverage": {}}, {"tasks": {}}], ids=str)
def test_an_added_sensor_is_served_and_the_others_keep_their_history(tmp_path, schedulers):
    sensors = [{"id": f"s{n}", "x": 3, "y": 4 * n - 8} for n in range(4)]
    hardware = {"initial_charge": [0.5, 0.9], "capacity_j": 2000}
    mission = Mission(tmp_path, sensors=sensors, sensor_defaults=hardware, schedulers=schedulers)
    before = mission.until(600).simulation.field.storage.level_j.copy()
    result = mission.give(
        "add_sensor", sensor="new", points=((30, 9),), value="{initial_charge: 0.1}"
    )
    assert result.status == "done"
    assert mission.until(660).simulation.field.storage.level_j[:4] == pytest.approx(before, abs=20)
    run = mission.finish()
    assert "new" in mission.charged() and run.summary["sensors"] == 5
    assert set(run.table("sensor_history").query("time_s < 600").sensor_id) == {
        s["id"] for s in sensors
    }
    assert load_scenario(tmp_path / "scenario.used.yaml").sensors.initial_charge[
        :4
    ] == pytest.approx(
        scenario_from(yard(sensors=sensors, sensor_defaults=hardware)).sensors.initial_charge
    )


def test_a_moved_sensor_is_charged_where_it_now_is_and_a_retired_one_never(tmp_path):
    mission = Mission(tmp_path, sensor_defaults={"panel_w": 0, "idle_w": 0.03})
    mission.give("move_sensor", sensor="behind", points=((30, 10),))
    mission.give("retire_sensor", sensor="near")
    run = mission.finish()
    assert set(mission.charged()) == {"behind", "full"} and run.summary["downtime_s"] == 0
    assert run.table("track").eval("(x_m - 30) ** 2 + (y_m - 10) ** 2").min() < 4


def test_a_changed_setting_acts_on_the_field_and_a_longer_run_goes_on(tmp_path):
    mission = Mission(tmp_path, sensor_defaults={"backlog_s": 0, "sample_j": 0}).until(1200)
    mission.give("set", key="sensors.full.sample_period_s", value="30")
    mission.give("extend", duration_s=1200)
    mission.until(3900).give("visit", sensor="full")
    run = mission.finish()
    gaps_s = np.diff(run.table("readings").query("sensor_id == 'full'").time_s).round()
    assert run.summary["duration_s"] == 4200 and (gaps_s[0], gaps_s[-1]) == (300, 30)


@pytest.mark.parametrize(
    ("kind", "undo"),
    [("pause", "resume"), ("home", "resume"), ("stop", "release"), ("hold", "end_hold")],
)
def test_an_order_outlasts_a_restart_and_only_its_own_undoing_ends_it(tmp_path, kind, undo):
    mission = Mission(tmp_path).until(5)
    mission.give(kind)
    mission.until(200).restart()
    for other in {"resume", "release", "end_hold"} - {undo}:
        mission.give(other)
    assert not mission.until(900).charged()
    mission.give(undo)
    run = mission.finish()
    assert set(mission.charged()) == {"near", "behind"}
    assert list(run.table("commands").status[[0, 3]]) == ["done", "done"]


def test_a_visit_is_accepted_kept_and_done_once_though_it_is_sent_twice(tmp_path):
    mission = Mission(tmp_path).until(600)
    mission.give("hold", name="rain")
    assert [mission.give("visit", sensor="full", id="a").status for _ in range(2)] == [
        "accepted"
    ] * 2
    mission.until(900).restart()
    mission.give("end_hold", name="rain")
    run = mission.finish()
    assert mission.charged().count("full") == 1
    assert [r.status for r in only(CommandResult, mission.messages) if r.id == "a"][-1] == "done"
    assert "visit, done: full has been visited" in list(run.table("events").text)


def test_a_visit_to_a_sensor_that_is_shut_in_is_refused_with_the_reason(tmp_path):
    mission = Mission(tmp_path).until(600)
    closed = mission.give("close_area", name="pen", points=((25, -10),), radius_m=4)
    assert "warning: full cannot be charged" in closed.message
    mission.give("visit", sensor="full")
    row = mission.finish().table("commands").iloc[-1]
    assert row.status == "refused" and "a closed area cuts it off (pen)" in row.message


BAD = [
    ("visit", {"sensor": "nobody"}, "no sensor 'nobody'"),
    ("add_sensor", {"sensor": "near", "points": ((1, 1),)}, "already"),
    ("add_sensor", {"sensor": "", "points": ((1, 1),)}, "id"),
    ("add_sensor", {"sensor": "a\nb", "points": ((1, 1),)}, "one line"),
    ("add_sensor", {"sensor": "x"}, "one point"),
    ("add_sensor", {"sensor": "x", "points": ((math.nan, 1),)}, "finite"),
    ("add_sensor", {"sensor": "x", "points": ((10, 45),), "in_degrees": True}, "datum"),
    ("add_sensor", {"sensor": "x", "points": ((1, 1),), "value": "{id: y}"}, "sensor_defaults"),
    ("move_sensor", {"sensor": "near", "points": ((5e5, 4e6),)}, "km from every other"),
    ("close_area", {"name": "a", "points": ((0, 0),), "radius_m": 3}, "depot"),
    ("close_area", {"name": "a", "points": ((20, 8), (25, 8))}, "three corners"),
    (
        "close_area",
        {"name": "a", "points": ((20, 8),), "radius_m": 1, "duration_s": math.inf},
        "duration_s",
    ),
    ("open_area", {"name": "none"}, "no area"),
    ("set", {"key": "tours.rest", "value": "5"}, "rest_s"),
    ("set", {"key": "tours.rest_s.x", "value": "5"}, "not a section"),
    ("set", {"key": "tours.rest_s", "value": "[1"}, "the value"),
    ("set", {"key": "tours.charging_policy", "value": "os.system"}, "charging_policy"),
    ("set", {"key": "seed", "value": "2"}, "cannot change during a run"),
    ("set", {"key": "sensors.near.id", "value": "far"}, "cannot change during a run"),
    ("set", {"key": "rovers", "value": "2"}, "cannot change during a run"),
    ("set", {"key": "sensors", "value": "[]"}, "the key is"),
    ("set", {"key": "Sensors", "value": "other.csv"}, "twice"),
    ("set", {"key": "rover.interface.odom_topic", "value": "other"}, "while the mission runs"),
    ("set", {"key": "site.map", "value": "secrets.yaml"}, "cannot name a file"),
    ("set", {"key": "weather", "value": "{File: secrets.csv}"}, "cannot name a file"),
    ("set", {"key": "rover.profile", "value": "secrets.yaml"}, "cannot name a file"),
    ("set", {"key": "site", "value": "5"}, "site"),
    ("extend", {"duration_s": -5}, "duration_s"),
    ("end_hold", {"name": "rain"}, "no hold"),
    ("acknowledge", {"key": "gateway"}, "no active alert"),
]


def test_a_bad_command_is_refused_with_its_cause_and_the_mission_goes_on_as_before(tmp_path):
    (tmp_path / "plain").mkdir()
    plain = Mission(tmp_path / "plain").finish()
    mission = Mission(tmp_path).until(10)
    before = (tmp_path / "scenario.used.yaml").read_text()
    for kind, fields, cause in BAD:
        result = mission.give(kind, **fields)
        assert result.status == "refused" and cause in result.message, (kind, fields, result)
    run = mission.finish()
    assert run.summary == plain.summary and len(run.table("commands")) == len(BAD)
    assert (tmp_path / "scenario.used.yaml").read_text() == before


def test_a_tour_that_ends_in_failure_is_logged_and_a_third_raises_an_alert(tmp_path):
    mission = Mission(tmp_path).until(5)
    (tour,) = only(m.Tour, mission.messages)[-1:]
    for _ in range(3):
        mission.simulation.post(m.TourResult(tour, m.TourOutcome.FAILED, "a wheel is off"))
    mission.give("pause")
    run = mission.until(200).finish()
    assert "rover failed its tour: a wheel is off" in run.summary["trouble"][0]
    assert list(run.table("alerts").query("active").key) == ["rover/rover"]


def test_a_retired_sensors_alert_ends_at_once_even_after_a_restart(tmp_path):
    mission = Mission(tmp_path)
    mission.give("add_sensor", sensor="in", points=((11, 0),), value="{initial_charge: 0.1}")
    assert "sensor/in" in mission.until(200).base.dispatcher.alerts
    mission.restart()
    mission.give("retire_sensor", sensor="in")
    assert not mission.until(230).base.dispatcher.alerts


def test_replies_name_a_replaced_area_and_a_missing_datum(tmp_path):
    mission = Mission(tmp_path)
    first, second = (
        mission.give("close_area", name="mud", points=((x, 9),), radius_m=1) for x in (-5, 30)
    )
    assert "replaces" not in first.message and "replaces the earlier area" in second.message
    result = mission.give("add_sensor", sensor="x", points=((11, 46),), in_degrees=True)
    assert result.status == "refused" and "no datum" in result.message


def test_another_command_under_a_used_id_is_refused_but_a_stop_always_acts(tmp_path):
    mission = Mission(tmp_path).until(5)
    first = mission.give("extend", duration_s=60, id="a")
    assert mission.until(70).give("extend", duration_s=60, id="a").time_s == pytest.approx(
        first.time_s
    )
    for other in (mission.give("extend", duration_s=9, id="a"), mission.give("pause", id="a")):
        assert other.status == "refused" and "used for another command" in other.message
    for name in ("a", "b", "b"):
        assert mission.give("stop", id=name).status == "done"
        mission.until(mission.now_s + 5)
        assert only(m.MissionStatus, mission.messages)[-1].stopped
        mission.give("release")
        mission.until(mission.now_s + 5)
    assert [result.id for result in only(CommandResult, mission.messages)].count("a") == 1


def test_closing_a_later_stop_revises_the_tour_and_opening_it_clears_the_summary(tmp_path):
    mission = Mission(tmp_path).until(3)
    assert [stop.sensor_id for stop in only(m.Tour, mission.messages)[-1].stops][:2] == [
        "near",
        "behind",
    ]
    mission.give("close_area", name="ditch", points=((22, 0),), radius_m=4)
    mission.until(300).give("open_area", name="ditch")
    run = mission.finish()
    kinds = set(run.table("events").kind)
    assert "unreachable" in kinds and not kinds & {"plan_failed", "skipped"}
    assert "behind" in mission.charged() and not run.summary["unreachable"]


def test_the_outlook_promises_no_visit_that_a_stop_the_hours_or_the_end_rule_out(tmp_path):
    def outlook():
        forecasts = mission.base.dispatcher.outlook().forecasts
        return forecasts.plans, forecasts.time_s + forecasts.due_s

    mission = Mission(tmp_path, start="2027-05-03 08:00").until(3)
    assert outlook()[0][2] == "no visit is due before the mission ends"
    mission.give("stop")
    mission.until(10)
    assert outlook()[0][1] == "rover will charge it once the rovers may work again"
    mission.give("set", key="hours.working", value="08:30-20:00")
    mission.until(100)
    assert outlook()[1][1] == pytest.approx(1800)

"""Resuming a run with an edited scenario file, and commands to a run that is not running."""

import os
import shutil
import subprocess

import pytest
from sites import ehwsn, saved, yard

from ehwsn_ros import open_run
from ehwsn_ros.io.files import bundled
from ehwsn_ros.io.run import run_db
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.operations.recorded_mission import RecordedMission
from ehwsn_ros.operations.run_start import create_run, new_run, reopen_run, resumed_run


def begin(folder, document, duration_s=None):
    create_run(folder, new_run(saved(document, folder), None, duration_s, to_run=True))


def resume(folder, document, duration_s=None, forever=False):
    start = resumed_run(folder, saved(document, folder), None, duration_s, forever=forever)
    reopen_run(folder, start)
    return start


def test_an_unchanged_file_changes_nothing_whatever_the_flags_and_commands_did(tmp_path):
    begin(tmp_path, yard(), duration_s=77)
    for command in (["add-sensor", "new", "--at", "-5,5"], ["set", "tours.rest_s", "7"]):
        result = ehwsn(command[0], tmp_path, *command[1:])
        assert result.stdout.startswith("done") and "not running" in result.stderr
    start = resume(tmp_path, yard())
    scenario = start.scenario
    assert not start.changes and (scenario.duration_s, scenario.tours.rest_s) == (77, 7)
    assert scenario.sensors.positions_m[3].tolist() == [-5, 5]


def test_the_files_own_changes_are_applied_and_sensors_keep_their_rows(tmp_path):
    begin(tmp_path, yard())
    assert ehwsn("set", tmp_path, "tours.margin", "0.2").returncode == 0
    _, behind, full = yard()["sensors"]
    sensors = [{"id": "new", "x": -5, "y": 5}, {**full, "x": 26}, behind]
    edited = yard(
        sensors=sensors,
        tours={"rest_s": 9},
        duration_s=900,
        rover={"interface": {"odom_topic": "o"}},
    )
    scenario = resume(tmp_path, edited).scenario
    assert scenario.sensors.ids == ("near", "behind", "full", "new")
    assert scenario.sensors.retired.tolist() == [True, False, False, False]
    assert (scenario.tours.rest_s, scenario.tours.margin, scenario.duration_s) == (9, 0.2, 900)
    assert open_run(tmp_path).table("sensors").x_m.tolist() == [3, 22, 26, -5]
    assert not resume(tmp_path, edited).changes
    assert not resume(tmp_path, yard()).scenario.sensors.retired[0]


def test_a_new_sensor_in_degrees_moves_neither_the_others_nor_the_depot(tmp_path):
    sensors = [{"id": f"s{n}", "latitude": 46 + n / 1e4, "longitude": 11} for n in range(4)]
    begin(tmp_path, {"sensors": sensors[:2]})
    before = resume(tmp_path, {"sensors": sensors[:2]}).scenario
    after = resume(tmp_path, {"sensors": sensors}).scenario
    assert (after.sensors.positions_m[:2] == before.sensors.positions_m).all()
    assert after.depot == before.depot
    assert after.sensors.initial_charge[:2].tolist() == before.sensors.initial_charge.tolist()


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (yard(tours={"rest_s": "soon"}), "tours.rest_s"),
        (yard(rovers=2), "list of rovers"),
        (yard(seed=5), "seed cannot change"),
        ({"sensors": [{"id": "other", "x": 900, "y": 0}]}, "another site"),
    ],
)
def test_a_bad_file_stops_a_resume_but_a_season_goes_on_with_an_alert(tmp_path, document, cause):
    begin(tmp_path, yard())
    with pytest.raises(InputError, match=cause):
        resume(tmp_path, document)
    for given, said in ((yard(wrong=1), "wrong"), (document, cause), (yard(), None)):
        start = resume(tmp_path, given, forever=True)
        mission = RecordedMission(tmp_path, start.scenario)
        assert len(start.scenario.sensors) == 3
        mission.step(1.0, [])
        alerts = mission.dispatcher.alerts
        assert said in alerts["scenario"] if said else not alerts
        mission.close(0)


def test_a_run_with_a_seed_from_the_flag_resumes_from_its_unchanged_file(tmp_path):
    create_run(tmp_path, new_run(saved(yard(), tmp_path), 9, None, to_run=True))
    assert resume(tmp_path, yard()).scenario.seed == 9
    assert not resume(tmp_path, yard(seed=9)).changes


def test_a_mistyped_id_is_named_as_one_sensor_added_and_one_retired(tmp_path):
    begin(tmp_path, yard())
    near, *others = yard()["sensors"]
    changes = resume(tmp_path, yard(sensors=[{**near, "id": "Near"}, *others])).changes
    assert changes == "sensors; added: Near; retired: near"


def test_status_and_resume_say_what_still_holds_the_rovers_and_which_sensors_are_dark(tmp_path):
    begin(tmp_path, yard())
    with run_db.open_run_for_writing(tmp_path) as database:
        database.execute("INSERT INTO sensor_history VALUES (1, 30, 1, 0, 1, 9, 0, 0, 0)")
    database.close()
    assert ehwsn("stop", tmp_path).returncode == 0
    assert "still stopped by the operator" in ehwsn("resume", tmp_path).stdout
    shown = ehwsn("status", tmp_path).stdout
    assert "the rovers will be stopped" in shown and "dark     behind\n" in shown


def test_a_finished_run_goes_on_only_if_it_is_made_longer(tmp_path):
    begin(tmp_path, yard())
    with run_db.open_run_for_writing(tmp_path) as database:
        run_db.set_meta(database, [("state", "finished")])
        database.execute("INSERT INTO sensor_history VALUES (1, 300, 0, 1, 0, 0, 0, 0, 0)")
    database.close()

    def finished(duration_s=None, forever=False):
        return resumed_run(tmp_path, None, None, duration_s, forever=forever).finished

    assert finished() and finished(200) and not finished(400) and not finished(forever=True)
    assert ehwsn("extend", tmp_path, 60).returncode == 0 and not finished()


def test_a_refused_command_exits_with_2_and_status_shows_it(tmp_path):
    begin(tmp_path, yard())
    for arguments, cause in (
        (["move-sensor", tmp_path, "near", "--to", "3"], "no point"),
        (["visit", tmp_path, "x"], "no sensor"),
    ):
        result = ehwsn(*arguments)
        assert result.returncode == 2 and cause in result.stderr
    shown = ehwsn("status", tmp_path).stdout
    assert "yard: not running" in shown and "visit, refused: there is no sensor 'x'" in shown


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_no_fault_in_the_unit():
    command = ["systemd-analyze", "verify", "--man=no", bundled("ehwsn.service")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0 and "ehwsn.service" not in result.stderr, result.stderr


def test_the_units_command_passes_the_scenario_and_the_options_on(tmp_path):
    (line,) = [
        x for x in bundled("ehwsn.service").read_text().splitlines() if x.startswith("ExecStart=")
    ]
    (tmp_path / "ehwsn").write_text('#!/bin/sh\nprintf "%s|" "$@"')
    (tmp_path / "ehwsn").chmod(0o755)
    settings = {
        "EHWSN_SETUP": os.devnull,
        "EHWSN_SCENARIO": "my site.yaml",
        "EHWSN_OPTIONS": "--rover nav2",
    }
    command = line.removeprefix("ExecStart=").replace("$$", "$")
    said = subprocess.check_output(
        command, shell=True, env={"PATH": str(tmp_path), **settings}, text=True
    )
    assert said == "mission|my site.yaml|--out|run|--forever|--rover|nav2|"

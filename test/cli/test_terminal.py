"""The wording of what the commands print."""

import pytest
from sites import ehwsn, saved, yard

from ehwsn_ros import simulate
from ehwsn_ros.cli import terminal
from ehwsn_ros.io.scenario import scenario_from


@pytest.mark.parametrize(("noun", "line"), [("run", "7 of 21 runs\n"), ("", "7 s of 21 s\n")])
def test_progress_in_a_log(noun, line, monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_LINE_EVERY_S", -1.0)
    with terminal.progress(21, noun) as show:
        show(7)
    assert capsys.readouterr().err.startswith(line)


def test_a_score_named_after_its_scheduler_is_named_once(tmp_path, capsys):
    run = simulate(scenario_from(yard(schedulers={"coverage": {}})))
    terminal.print_summary(run.summary, tmp_path)
    assert "  coverage   mean " in capsys.readouterr().out


def test_a_plan_of_one_stop_is_in_the_singular(tmp_path):
    scenario = saved(yard(sensors=[{"x": 3, "y": 8, "initial_charge": 0.1}]), tmp_path)
    assert ehwsn("plan", scenario, "--out", tmp_path).stdout.startswith("1 stop, with 1 charge;")


def test_a_sensor_behind_an_unmapped_wall_is_named_with_the_cause(tmp_path):
    wall = {"corners": [[5, -5], [5.3, -5], [5.3, 5], [5, 5]]}
    document = {
        "duration_s": 300,
        "site": {"depot": [0, 0], "boundary": [[-3, -5], [15, -5], [15, 5], [-3, 5]]},
        "sensors": [{"id": "walled", "x": 12, "y": 0, "initial_charge": 0.1}],
        "simulation": {"obstacles": [wall]},
    }
    scenario = saved(document, tmp_path)
    assert "1 unmapped obstacle, 0 walkers" in ehwsn("check", scenario).stdout
    said = "skipped walled: the way is shut at"
    assert said in ehwsn("simulate", scenario, "--out", tmp_path).stdout
    assert f"<li>{said}" in (tmp_path / "report.html").read_text()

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

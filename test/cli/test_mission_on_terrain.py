"""A mission over ROS plans on the same slopes as `simulate` does."""

import json

import numpy as np
import pytest
from sites import ehwsn, saved, yard

pytest.importorskip("rclpy")


def test_both_engines_go_round_a_bank_on_a_slope(tmp_path):
    x, y = np.meshgrid(np.arange(-10, 36), np.arange(-15, 16))
    heights_m = 0.1 * x + 2.0 * ((abs(x - 11) < 2) & (abs(y) < 10))
    text = " ".join(map(str, heights_m.ravel().tolist()))
    grid = {"origin_m": [-10, -15], "cell_m": 1, "columns": 46, "heights_m": text}
    scenario = saved(yard(site={"elevation": grid, "obstacles": []}), tmp_path)
    summaries = []
    for command, *options in (["simulate"], ["mission", "--speed", "20"]):
        done = ehwsn(command, scenario, "--out", tmp_path / command, *options)
        assert done.returncode == 0, done.stderr
        summaries.append(json.loads((tmp_path / command / "summary.json").read_text()))
    fast, over_ros = summaries
    assert over_ros["charges"] == fast["charges"] == 2
    assert over_ros["late_tours"] == fast["late_tours"] == 0
    assert over_ros["distance_m"] == pytest.approx(fast["distance_m"], rel=0.03)
    assert fast["distance_m"] > 55  # straight over the bank, it would be under 50

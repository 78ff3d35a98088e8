import csv
import json
import re
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from sites import ehwsn, saved, yard

from ehwsn_ros.experiments.study import ArmResult, confidence_interval
from ehwsn_ros.report.comparison import draw_comparison

EXAMPLE = Path(__file__).parents[2] / "examples/earliest_deadline.py"
HUNGRY = yard(sensor_defaults={"idle_w": 0.02, "panel_w": 0})
FLAGS = ["--duration", 20_000, "--policies", "nearest,look_ahead", "--rovers", "1,2", "--seeds", 2]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    result = ehwsn("compare", saved(HUNGRY, folder), "--out", folder, *FLAGS)
    assert result.returncode == 0, result.stderr
    return folder


def test_a_study_says_how_many_rovers_keep_the_field_alive(study):
    summary = json.loads((study / "compare.json").read_text())
    assert summary["rovers_needed"] == {"nearest": 1, "look_ahead": 1}
    assert summary["outcomes"][0]["dark_share"]["low"] > 0.5
    assert (study / "compare.png").read_bytes().startswith(b"\x89PNG")
    assert ehwsn("compare", "--out", study).returncode == 2


def test_a_run_of_a_study_is_the_run_that_simulate_makes(study, tmp_path):
    ehwsn("simulate", study / "scenario.yaml", "--out", tmp_path, "--duration", 20_000, "--seed", 2)
    summary = json.loads((tmp_path / "summary.json").read_text())
    runs = csv.DictReader((study / "compare.csv").read_text().splitlines())
    (run,) = (r for r in runs if (r["policy"], r["rovers"], r["seed"]) == ("look_ahead", "1", "2"))
    for key in ("charges", "tours", "bytes_delivered", "distance_m", "downtime_s"):
        assert float(run[key]) == pytest.approx(summary[key], abs=1e-3)


def test_a_dask_cluster_gives_the_same_figures(study, tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        address = cluster.scheduler_address
        ehwsn("compare", study / "scenario.yaml", "--out", tmp_path, *FLAGS, "--dask", address)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= 10
    for name in ("compare.csv", "compare.json"):
        assert (tmp_path / name).read_text() == (study / name).read_text()


def test_a_plugin_from_a_file_runs_on_dask_workers(tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    plugin = shutil.copy(EXAMPLE, tmp_path)
    flags = ["--duration", 20_000, "--policies", "earliest_deadline", "--rovers", 1, "--seeds", 2]
    command = ["compare", saved(HUNGRY, tmp_path), "--plugin", plugin, *flags]
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        result = ehwsn(*command, "--out", tmp_path / "dask", "--dask", cluster.scheduler_address)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert result.returncode == 0, result.stderr
    assert sum(done.values()) >= 4
    summary = json.loads((tmp_path / "dask/compare.json").read_text())
    assert summary["rovers_needed"] == {"earliest_deadline": 1}
    assert ehwsn(*command, "--out", tmp_path / "local", "--jobs", 1).returncode == 0
    assert summary == json.loads((tmp_path / "local/compare.json").read_text())


def test_a_piped_table_has_one_line_for_each_policy_and_fleet(tmp_path):
    name = "a_policy_whose_name_is_long_enough_to_crowd_the_table"
    (plugin := tmp_path / "long.py").write_text(
        EXAMPLE.read_text().replace('"earliest_deadline"', repr(name))
    )
    flags = ["--duration", 300, "--policies", name, "--rovers", 1, "--seeds", 2, "--jobs", 1]
    scenario = saved(HUNGRY, tmp_path)
    result = ehwsn("compare", scenario, "--plugin", plugin, *flags, "--out", tmp_path)
    assert re.search(rf"{name} +1 +\S+% \(\S+% to \S+%\) ", result.stdout), result.stdout


def test_the_legend_is_in_the_picture_and_covers_no_panel(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure))
    figures = dict.fromkeys(
        ("dark_share", "lost_share", "distance_m"), confidence_interval([0.1, 0.2])
    )
    arms = [ArmResult("none", 0, figures), ArmResult("earliest_deadline", 1, figures)]
    draw_comparison(arms, 0.001, tmp_path / "compare.png")
    (figure,) = drawn
    figure.draw_without_rendering()
    (legend,) = filter(None, (axes.get_legend() for axes in figure.axes))
    box = legend.get_window_extent()
    assert len(legend.get_texts()) == 3 and box.x1 <= figure.bbox.x1
    assert not any(box.overlaps(axes.bbox) for axes in figure.axes)


def test_the_interval_is_students():
    assert confidence_interval([9, 10, 11]) == pytest.approx((10, 10 - 2.484, 10 + 2.484), abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["compare", "--out", "run", "--policies", "psychic"], "k_cluster"),
        (["compare", "--out", "run", "--rovers", "1,many"], "--rovers is"),
        (["reproduce", "alchemy"], "charging, sojourn"),
    ],
)
def test_a_bad_study_fails_before_it_starts(tmp_path, arguments, cause):
    result = ehwsn(*arguments, cwd=tmp_path)
    assert (result.returncode, cause in result.stderr) == (2, True)
    assert not (tmp_path / "run").exists()

import json
import signal
import subprocess

import pytest
from sites import EHWSN, ehwsn, saved, yard


def test_the_starter_goes_from_init_to_export(tmp_path):
    assert ehwsn("init", tmp_path).returncode == 0
    scenario = tmp_path / "scenario.yaml"
    run = tmp_path / "run"
    read = json.loads(ehwsn("check", scenario, "--json").stdout)
    assert [read["sensors"][0][key] for key in ("id", "x", "y")] == ["north-1", 10, 45]
    assert ehwsn("simulate", scenario, "--out", run).returncode == 0
    summary = (run / "summary.json").read_text()
    assert json.loads(summary)["charges"] > 0
    (run / "report.html").unlink()
    assert ehwsn("report", run).returncode == ehwsn("export", run).returncode == 0
    assert (run / "report.html").exists() and (run / "summary.json").read_text() == summary
    assert len((run / "readings.csv").read_text().splitlines()) > 500
    assert ehwsn("init", tmp_path).returncode == 2


def test_a_seed_repeats_exactly_and_another_does_not(tmp_path):
    def run(name, seed):
        ehwsn("simulate", "--out", tmp_path / name, "--duration", 86_400, "--seed", seed)
        return [(tmp_path / name / file).read_bytes() for file in ("summary.json", "report.html")]

    first = run("a", 7)
    assert first == run("b", 7)
    assert first[1] != run("c", 8)[1]
    summary = json.loads(first[0])
    assert summary["downtime_s"] < summary["without_rover"]["downtime_s"] / 10


def test_a_file_whose_name_is_not_utf_8_runs(tmp_path):
    (path := tmp_path / "caf\udce9.csv").write_text("x,y\n1,2\n30,4\n")
    done = ehwsn("simulate", path, "--duration", 60, "--out", tmp_path / "run")
    assert done.returncode == 0, done.stderr
    assert "caf\ufffd" in (tmp_path / "run" / "report.html").read_text()


def test_a_plan_of_a_site_in_degrees_is_geojson_in_degrees(tmp_path):
    (tmp_path / "s.csv").write_text("id,lat,lon\na,46.001,11\nb,46,11.002\nc,46.002,11.002\n")
    assert ehwsn("plan", tmp_path / "s.csv", "--out", tmp_path).returncode == 0
    route = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]["geometry"]
    assert all(
        place == pytest.approx([11.001, 46.001], abs=0.002) for place in route["coordinates"]
    )
    assert any(
        stop["charges"] for stop in json.loads((tmp_path / "plan.json").read_text())["stops"]
    )
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["check", "gone.yaml"], "cannot read gone.yaml"),
        (["simulate", "--out", "run", "--duration", "-5"], "duration_s is -5"),
        (["simulate", "--out", "junk/mission.db/run"], "cannot make the folder"),
        (["mission", "--out", "run", "--speed", "0"], "speed is 0"),
        (["report", "."], "holds no run"),
        (["export", "junk"], "cannot read"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(tmp_path, arguments, cause):
    (tmp_path / "junk").mkdir()
    (tmp_path / "junk/mission.db").write_text("not a database" * 100)
    result = ehwsn(*arguments, cwd=tmp_path)
    assert result.returncode == 2
    assert cause in result.stderr and len(result.stderr.splitlines()) == 1
    assert not (tmp_path / "run").exists()


def test_ctrl_c_leaves_a_report_of_the_simulation_so_far(tmp_path):
    scenario = saved(yard(duration_s=1e8), tmp_path)
    with subprocess.Popen([*EHWSN, "simulate", scenario, "--out", tmp_path]) as process:
        while process.poll() is None and not (tmp_path / "mission.db").exists():
            pass
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert json.loads((tmp_path / "summary.json").read_text())["state"] == "interrupted"


def test_a_plan_has_a_tour_for_each_rover_and_charges_each_sensor_once(tmp_path):
    sensors = [{"id": f"s{x}", "x": x, "y": 9, "initial_charge": 0.1} for x in (0, 9, 190, 200)]
    rovers = [{"name": "west", "depot": [0, 0]}, {"name": "east", "depot": [200, 0]}]
    scenario = saved({"sensors": sensors, "rovers": rovers}, tmp_path)
    assert "east: 2 stops, with 2 charges" in ehwsn("plan", scenario, "--out", tmp_path).stdout
    plan = json.loads((tmp_path / "plan.json").read_text())
    charged = {tour["name"]: {stop["charges"] for stop in tour["stops"]} for tour in plan["rovers"]}
    assert charged == {"west": {"s0", "s9"}, "east": {"s190", "s200"}}
    assert plan["stops"] == plan["rovers"][0]["stops"]
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    routes = [each["properties"] for each in features if each["properties"]["role"] == "route"]
    assert [route["rover"] for route in routes] == ["west", "east"]

"""The console's HTTP API, on a real mission."""

import csv
import io
import json
import os
import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import requests

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from driving import nodes_of
from prometheus_client.parser import text_string_to_metric_families
from served_mission import TOKEN, VIEW_TOKEN, ServedMission, until
from sites import ehwsn, saved, yard

from ehwsn_ros import open_run
from ehwsn_ros.console.schemas import SiteReply, StatusReply

ODD = 'a"b\\c/<i>'


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    crate = {"center": [2, 4], "radius_m": 0.4}
    document = yard(start="2027-05-03 08:00", duration_s=1e5, simulation={"obstacles": [crate]})
    document["sensors"][2]["id"] = ODD
    with ServedMission(tmp_path_factory.mktemp("api"), document, "--speed", 10) as mission:
        yield mission


def test_the_status_shows_the_route_what_was_found_and_then_the_charge(mission):
    rover = until(
        lambda: next((r for r in mission.status()["rovers"] if r["route"]), None), "a route"
    )
    assert rover["route"][-1] == [0, 0] and set(rover["sensors"]) <= {"near", "behind"}
    assert "rover" in mission.sensor("behind")["plan"]
    found = until(lambda: mission.status()["rovers"][0]["found_obstacles"], "the crate")
    assert all(abs(x - 2) < 1.2 and abs(y - 4) < 1.2 for x, y in found)
    until(lambda: mission.sensor("near")["state"] == "ok", "the charge", 120)

    def history():
        return mission.request("GET", "api/sensor", params={"id": "near"}).json()

    (visit,) = until(lambda: history()["visits"], "the visit")
    assert visit["outcome"] == "confirmed" and len(history()["forecast"]) == 25
    status = mission.status()
    assert StatusReply(**status).mission.date.startswith("2027-05-03T08:")
    assert SiteReply(**mission.request("GET", "api/site").json()).obstacles[0].name == "barn"
    full = mission.sensor(ODD)
    assert full["empty_s"] == pytest.approx(0.9 * 200 / 0.0037, rel=0.1)  # by its load alone


def test_every_route_needs_a_token_and_the_second_only_views(mission):
    paths = mission.request("GET", "openapi.json", token="").json()["paths"]
    calls = [(method.upper(), path[1:]) for path, methods in paths.items() for method in methods]
    assert ("POST", "api/commands") in calls and ("GET", "metrics") in calls

    def refused(call):
        return [
            mission.request(*call, token=token, params={"ticket": "9999999999.00"}).status_code
            for token in ("", TOKEN[:-1])
        ]

    with ThreadPoolExecutor(len(calls)) as pool:
        assert list(pool.map(refused, calls)) == [[401, 401]] * len(calls)
    assert mission.request("GET", "api/status", token=VIEW_TOKEN).ok
    stop = {"json": {"kind": "stop"}}
    assert mission.request("POST", "api/commands", token=VIEW_TOKEN, **stop).status_code == 403
    ticket = mission.request("GET", "api/ticket", token=VIEW_TOKEN).json()
    assert (
        mission.request("POST", "api/commands", token="", params=ticket, **stop).status_code == 401
    )
    for header in (
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert mission.request("POST", "api/commands", headers=header, **stop).status_code == 403
    assert not mission.status()["mission"]["stopped"]
    for path in ("console/web/..%2Fapp.py", "io/web/x"):
        assert mission.request("GET", path).status_code == 404


def test_a_command_that_is_sent_twice_acts_once(mission):
    for fields in ({"id": "mine"}, {}):
        before_s = mission.status()["mission"]["duration_s"]
        first, second = (mission.give("extend", duration_s=100, **fields).json() for _ in range(2))
        assert (first["id"], first["status"]) == (second["id"], "done")
        until(lambda was_s=before_s: mission.status()["mission"]["duration_s"] == was_s + 100)
    assert len(open_run(mission.run).table("commands").query("kind == 'extend'")) == 2


@pytest.mark.parametrize(
    ("body", "code", "said"),
    [
        ('{"kind": "visit", "sensor": "nobody"}', 409, "no sensor 'nobody'"),
        ('{"kind": "set", "key": "tours.rest_s", "value": -1}', 409, "at least 0"),
        ('{"kind": "dance"}', 422, "kind"),
        ('{"kind": "visit", "sensr": "near"}', 422, "sensr"),
        ('{"kind": "visit", "sensor": "\\ud800"}', 422, ""),
        ('{"kind": "set", "key": "name", "value": "a\\u0000"}', 422, "NUL"),
        ("[" * 5000, 400, ""),
        (" " * 200_001, 413, "200,000 bytes"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_command_is_answered_with_its_cause(mission, body, code, said):
    response = mission.request(
        "POST", "api/commands", data=body, headers={"Content-Type": "application/json"}
    )
    assert response.status_code == code and said in response.text


def test_a_flood_is_limited_and_a_stop_is_not(mission):
    def ask(number):
        if number % 2:
            return mission.request("GET", "api/status").status_code
        return mission.request("POST", "api/commands", json={"kind": "open_area"}).status_code

    with ThreadPoolExecutor(10) as pool:
        codes = pool.map(ask, range(140))
        next(code for code in codes if code == 429)
        stop = mission.request("POST", "api/commands", json={"kind": "stop"})
        assert set(codes) <= {200, 409, 429}
    assert stop.json()["status"] == "done"
    until(lambda: mission.status()["mission"]["stopped"])
    assert mission.give("release").ok


def test_updates_are_pushed(mission):
    with mission.request("GET", "api/stream", token=VIEW_TOKEN, stream=True) as response:
        lines = response.iter_lines(chunk_size=None, decode_unicode=True)
        names = [next(line for line in lines if line.startswith("event")) for _ in range(4)]
        assert names == [f"event: {name}" for name in ("role", "site", "sensors", "status")]
        assert mission.give("hold", name="hail").ok
        line = next(line for line in lines if '"holds":["hail"]' in line)
    assert json.loads(line.removeprefix("data: "))["commands"][-1]["kind"] == "hold"
    assert mission.give("end_hold", name="hail").ok


def test_prometheus_reads_the_metrics(mission):
    text = until(lambda: (response := mission.request("GET", "metrics")).ok and response.text)
    families = {family.name: family.samples for family in text_string_to_metric_families(text)}
    assert families["ehwsn_up"][0].value == 1
    assert sum(sample.value for sample in families["ehwsn_sensors"]) == 3
    assert ODD in {sample.labels["sensor"] for sample in families["ehwsn_sensor_level_ratio"]}


def test_readings_and_the_report_are_downloaded_by_a_ticket(mission):
    def readings(**limits):
        return mission.request("GET", "api/readings.csv", token="", params=ticket | limits)

    ticket = mission.request("GET", "api/ticket").json()
    rows = until(lambda: list(csv.DictReader(io.StringIO(readings(until="2027-05-03 07:00").text))))
    assert all(row["date"] < "2027-05-03T07" for row in rows)
    assert "give a date" in readings(until="--help").json()["detail"]
    report = mission.request("GET", "api/report", token="", params=ticket)
    assert "yard" in report.text and "sandbox" in report.headers["Content-Security-Policy"]


def test_the_mission_does_not_notice_a_console_that_hangs_or_dies(mission):
    def recorded_s():
        return open_run(mission.run).summary["duration_s"]

    before = nodes_of(mission.process)
    os.kill(before["console"], signal.SIGSTOP)
    since_s = recorded_s()
    assert ehwsn("visit", mission.run, ODD).returncode == 0
    until(lambda: recorded_s() > since_s + 30, "the mission to go on")
    os.kill(before["console"], signal.SIGKILL)
    until(mission._is_up, "a new console")
    assert {**nodes_of(mission.process), "console": 0} == {**before, "console": 0}
    for secret in (TOKEN.encode(), VIEW_TOKEN.encode()):
        assert not any(secret in path.read_bytes() for path in mission.run.glob("*.*"))
        assert (
            secret not in Path(f"/proc/{nodes_of(mission.process)['console']}/cmdline").read_bytes()
        )


def test_schemathesis_finds_no_server_error_and_no_undescribed_reply(mission, tmp_path):
    pytest.importorskip("schemathesis")
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    checks += ",response_schema_conformance"
    command = [Path(sys.executable).with_name("st"), "run", f"{mission.url}openapi.json"]
    command += ["--header", f"Authorization: Bearer {TOKEN}", "--checks", checks, "--seed", "1"]
    command += ["--exclude-path-regex", "stream|report|readings", "--phases", "examples,fuzzing"]
    command += ["--max-examples", "15", "--request-timeout", "60"]
    environment = {**os.environ, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=environment)
    assert result.returncode == 0, result.stdout
    assert re.search(r"Tested: [67]", result.stdout), result.stdout


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--console", "{port}"], "port {port} of 127.0.0.1: Address already in use"),
        (["--console", "70000"], "0 to 65535"),
        (["--console", "0", "--console-host", "0.0.0.0"], "give it a certificate"),
        (["--console", "0", "--console-certificate", "none.pem"], "none.pem"),
        (["--console-host", "::1"], "add --console"),
        (["--console", "0", "--part", "rover"], "at the base"),
    ],
)
def test_a_console_that_cannot_be_served_so_is_refused_before_anything_starts(
    tmp_path, flags, said
):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        flags = [flag.format(port=port) for flag in flags]
        result = ehwsn("mission", saved(yard(), tmp_path), "--out", tmp_path / "run", *flags)
    assert result.returncode == 2 and said.format(port=port) in result.stderr
    assert not (tmp_path / "run").exists()


def test_the_node_alone_makes_its_tokens_and_serves_tls(tmp_path):
    subprocess.run(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=console "
        "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem",
        shell=True,
        cwd=tmp_path,
        check=True,
    )
    command = [sys.executable, "-m", "ehwsn_ros.nodes.console", "--ros-args", "-r", "__ns:=/alone"]
    command += ["-p", "port:=0", "-p", "certificate:=certificate.pem", "-p", "key:=key.pem"]
    with (
        subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as node,
        requests.Session() as session,
    ):
        try:
            line = next(
                line for line in node.stderr if line.startswith("Console: https://127.0.0.1:")
            )
            url, token = line.split()[1].split("#token=")
            session.trust_env, session.verify = False, str(tmp_path / "certificate.pem")
            session.headers["Authorization"] = f"Bearer {token}"
            mission = session.get(f"{url}api/status").json()["mission"]
            assert (mission["state"], mission["live"], mission["all_is_well"]) == (
                "unknown",
                False,
                False,
            )
            assert session.post(f"{url}api/commands", json={"kind": "stop"}).status_code == 503
        finally:
            node.terminate()

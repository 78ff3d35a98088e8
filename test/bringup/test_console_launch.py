"""The console and a mission with no end, under the real `launch_pytest`."""

import pytest
import requests
from broker import free_port
from served_mission import TOKEN, until
from sites import saved, yard

launch_pytest = pytest.importorskip("launch_pytest", reason="ROS 2's launch is not installed")

from launched import Launched


@pytest.fixture
def port():
    return free_port()


@launch_pytest.fixture
def description(tmp_path, port, monkeypatch):
    monkeypatch.setenv("EHWSN_CONSOLE_TOKEN", TOKEN)
    arguments = {"scenario": saved(yard(), tmp_path), "speed": 5, "namespace": "farm"}
    launched = Launched("mission.launch.py", tmp_path, console=port, forever="true", **arguments)
    return launched.description()


@pytest.mark.ros
@pytest.mark.launch(fixture=description)
def test_the_console_shows_the_mission_in_its_namespace_and_stops_it(port):
    def mission():
        try:
            return session.get(f"{api}/status").json().get("mission", {})
        except requests.ConnectionError:
            return {}

    api = f"http://127.0.0.1:{port}/api"
    with requests.Session() as session:
        session.trust_env = False
        session.headers["Authorization"] = f"Bearer {TOKEN}"
        until(lambda: mission().get("state") == "running", "the mission", 120)
        assert mission()["duration_s"] is None
        assert session.post(f"{api}/commands", json={"kind": "stop"}).json()["status"] == "done"
        until(lambda: mission().get("stopped"), "the stop")

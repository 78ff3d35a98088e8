"""A real `ehwsn mission` with its console, on a free loopback port."""

import os
import subprocess
import time

import requests
from broker import free_port
from sites import EHWSN, saved

TOKEN = "the-operators-own-token"
VIEW_TOKEN = "a-token-that-only-views"


def until(condition, what="a condition", timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"timed out waiting for {what}"
        time.sleep(0.05)
    return value


class ServedMission:
    def __init__(self, folder, document, *flags, **options):
        self.run, self.port = folder / "run", free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        self._command = [*EHWSN, "mission", saved(document, folder), "--out", self.run]
        self._command += ["--console", self.port, *flags]
        self._options = options
        self.session = requests.Session()
        self.session.trust_env = False

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self.session.close()

    def start(self, *flags, timeout_s=120):
        tokens = {"EHWSN_CONSOLE_TOKEN": TOKEN, "EHWSN_CONSOLE_VIEW_TOKEN": VIEW_TOKEN}
        command = list(map(str, [*self._command, *flags]))
        self.process = subprocess.Popen(command, env=os.environ | tokens, **self._options)
        try:
            until(self._is_up, "the mission", timeout_s)
        except AssertionError:
            self.stop()
            raise

    def stop(self):
        self.process.terminate()
        self.process.wait(120)

    def _is_up(self):
        assert self.process.poll() is None, "the mission has ended"
        try:
            status = self.status()
        except requests.ConnectionError:
            return False
        mission = status["mission"]
        return mission["live"] and mission["state"] != "waiting" and status["sensors"][0]["plan"]

    def request(self, method, path, token=TOKEN, headers=(), **options):
        headers = {"Authorization": f"Bearer {token}"} | dict(headers) if token else dict(headers)
        return self.session.request(method, self.url + path, headers=headers, timeout=90, **options)

    def status(self):
        while (response := self.request("GET", "api/status")).status_code == 429:
            pass
        return response.json()

    def give(self, kind, **fields):
        """It waits out the limit on the rate of commands."""
        body = {"kind": kind, **fields}
        while (response := self.request("POST", "api/commands", json=body)).status_code == 429:
            pass
        return response

    def sensor(self, name):
        return next((sensor for sensor in self.status()["sensors"] if sensor["id"] == name), {})

"""Starts the link that steps Gazebo, and Gazebo's window, and leaves neither behind."""

import json
import os
import re
import secrets
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from ehwsn_ros.gazebo.install import LINK, GazeboInstall
from ehwsn_ros.gazebo.rover import drive_settings
from ehwsn_ros.gazebo.window import camera_offset_m, window_config
from ehwsn_ros.gazebo.world import STEP_S, WORLD, WorldOptions, walker_models, write_world
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.simulation.chassis import SCAN_PERIOD_S

_FLAT_OUT = 1e6  # a real-time factor; the lockstep clock sets the pace
_END_WITHIN_S = 3.0
_LOG_LINES = 12
# `gz` starts the window as a child of its own. This ends both once standard input closes.
_WHILE_WE_LIVE = 'exec 3<&0; (read -r _ <&3; kill -KILL 0) & "$@"'


def has_display() -> bool:
    """Whether there is an X display for Gazebo's window."""
    return bool(os.environ.get("DISPLAY"))


class GazeboProcesses:
    """A context manager that runs a scenario's world, on loopback and in a partition of its own.

    Each process watches a pipe from this one, so they end even if this one is killed outright.
    """

    def __init__(self, install: GazeboInstall, scenario: Scenario, *, window: bool) -> None:
        self._install = install
        self._scenario = scenario
        self._wants_window = window
        self._window: subprocess.Popen[bytes] | None = None
        self.partition = f"ehwsn_{secrets.token_hex(4)}"
        private = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": self.partition, "GZ_RELAY": ""}
        self.environment = {k: v for k, v in (install.environment | private).items() if v}

    def __enter__(self) -> "GazeboProcesses":
        with ExitStack() as self._stack:
            folder = tempfile.TemporaryDirectory(prefix="ehwsn_", ignore_cleanup_errors=True)
            self._folder = Path(self._stack.enter_context(folder))
            self.socket = self._folder / "link.sock"
            # With no display, Gazebo renders off screen, and outlives the user's session.
            environment = {k: v for k, v in self.environment.items() if "DISPLAY" not in k}
            command = [str(self._install.python), str(LINK / "server.py"), str(self._write_files())]
            self._link = self._start("link", command, {**environment, **self._install.rendering})
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def is_ready(self) -> bool:
        """Whether the rovers' nodes can connect."""
        return self.socket.exists()

    def failure(self) -> str:
        """Why Gazebo has ended, with the last that it said; or "" while it runs."""
        code = self._link.poll()
        if code is None:
            return ""
        how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
        advice = ""
        if not (self.is_ready() or self._install.rendering):
            advice = (
                "\nIts lidar needs EGL. On Debian or Ubuntu, run "
                "`sudo apt install libegl1 libegl-mesa0 libgl1-mesa-dri`."
            )
        return f"Gazebo {how}, so the mission stops{self._last_words('link')}{advice}"

    def open_window(self) -> None:
        """Opens the window, if one was asked for."""
        if self._wants_window:
            config = self._folder / "gui.config"
            config.write_text(window_config(self._scenario), encoding="utf-8")
            gz = ["gz", "sim", "-g", "--gui-config", str(config)]
            command = ["sh", "-c", _WHILE_WE_LIVE, "sh", *gz]
            self._window = self._start("window", command, self.environment)

    def report_closed_window(self) -> None:
        """Says once that the window has gone. The mission does not need it."""
        if self._window is not None and (code := self._window.poll()) is not None:
            self._window = None
            said = self._last_words("window") if code else ""
            print(f"ehwsn: Gazebo's window has closed; the mission goes on{said}", file=sys.stderr)

    def _write_files(self) -> Path:
        """Writes the world and the link's settings, and returns the settings' path."""
        scenario = self._scenario
        options = WorldOptions(_FLAT_OUT, stepped=True, decorated=self._wants_window)
        write_world(scenario, self._folder / "world.sdf", options)
        settings = {
            "world_file": str(self._folder / "world.sdf"),
            "socket": self.socket.name,
            "step_s": STEP_S,
            "scan_period_s": SCAN_PERIOD_S,
            "rovers": {rover.slug: drive_settings(rover)._asdict() for rover in scenario.rovers},
            "walkers": walker_models(scenario),
            "camera": [scenario.rovers[0].slug, camera_offset_m(scenario.rovers[0])],
            "lamp_topic": f"/world/{WORLD}/material_color",
        }
        path = self._folder / "link.json"
        path.write_text(json.dumps(settings), encoding="utf-8")
        return path

    def _start(
        self, name: str, command: list[str], environment: dict[str, str]
    ) -> "subprocess.Popen[bytes]":
        with (self._folder / f"{name}.log").open("wb") as log:
            process = subprocess.Popen(
                command,
                cwd=self._folder,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,  # Ctrl-C must not end Gazebo before the nodes
            )
        self._stack.callback(_end, process)
        return process

    def _last_words(self, name: str) -> str:
        with suppress(OSError):
            text = (self._folder / f"{name}.log").read_text(errors="replace")
            lines = re.sub(r"\x1b\[[\d;]*m", "", text).strip().splitlines()[-_LOG_LINES:]
            if lines:
                return "\n  ".join([". It last said:", *lines])
        return ""


def _end(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin is not None
    process.stdin.close()
    try:
        process.wait(_END_WITHIN_S)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()

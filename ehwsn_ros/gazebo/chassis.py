"""A rover's body in a Gazebo that the link steps."""

import json
import os
import socket
from pathlib import Path
from typing import Any

import numpy as np

from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.rover import lidar_ranges_m
from ehwsn_ros.gazebo.sdf import Colour
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.chassis import ChassisState


class GazeboLostError(ConnectionError):
    """The link to Gazebo does not answer."""


class SteppedChassis:
    """A `Chassis` whose `advance` steps Gazebo. In a fleet, the first to ask moves them all."""

    def __init__(self, scenario: Scenario, socket_path: Path) -> None:
        self._slug = scenario.rover.slug
        self._names = {rover.slug: rover.name for rover in scenario.rovers}
        self._walkers = scenario.simulation.walkers
        self._frame = WorldFrame(scenario)
        self._scanned_s = -np.inf
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            folder = os.open(socket_path.parent, os.O_PATH)
            try:  # the whole path may be too long for a socket's address
                self._socket.connect(f"/proc/self/fd/{folder}/{socket_path.name}")
            finally:
                os.close(folder)
        except OSError as error:
            self._socket.close()
            raise GazeboLostError(f"no Gazebo answers at {socket_path}: {error.strerror}") from None
        self._replies = self._socket.makefile("rb")

    def advance(self, now_s: float) -> ChassisState:
        walkers = [self._frame.walker_pose(walker, now_s) for walker in self._walkers]
        body = self._call("advance", self._slug, now_s, walkers)
        is_new = body["scanned_s"] > self._scanned_s
        self._scanned_s = body["scanned_s"]
        x, y, yaw = body["pose"]
        speed_mps, turn_radps = body["motion"]
        others = body["others"].items()
        return ChassisState(
            Pose(*self._frame.on_site(x, y), yaw),
            Pose(*body["wheel_pose"]),
            speed_mps,
            turn_radps,
            ranges_m=lidar_ranges_m(body["ranges_m"]) if is_new else None,
            scanned_s=self._scanned_s,
            others=[(self._names[slug], self._frame.on_site(*place)) for slug, place in others],
        )

    def command(self, speed_mps: float, turn_radps: float) -> None:
        self._call("command", self._slug, speed_mps, turn_radps)

    def light(self, colours: dict[str, Colour]) -> None:
        """Changes the colours of the lamps with these names."""
        self._call("light", colours)

    def close(self) -> None:
        self._replies.close()
        self._socket.close()

    def _call(self, *request: object) -> Any:
        try:
            self._socket.sendall(json.dumps(request).encode() + b"\n")
            reply = self._replies.readline()
        except OSError:
            reply = b""
        if not reply.endswith(b"\n"):
            raise GazeboLostError("Gazebo has ended")
        return json.loads(reply)

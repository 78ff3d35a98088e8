"""A Gazebo server that moves only when it is told to."""

import math
import threading
import time
from functools import partial
from typing import Any

import bindings
from camera import FollowingCamera
from drive import JointDrive

_RENDER_TIMEOUT_S = 300.0  # of wall time, after which the renderer is taken to have hung
_START_TIMEOUT_S = 120.0
_SETTLE_S = 1.0  # for the rovers to come to rest on the ground


class SteppedWorld:
    """Runs the physics up to a given time, and waits there for each scan that is due.

    Gazebo renders in a thread of its own. Since nothing moves until a scan has come, each shows
    the instant of its stamp however slow the renderer is. Times are the mission's, which begins
    once the rovers have settled and their scanners work.
    """

    def __init__(self, settings: dict[str, Any]) -> None:
        """`settings` is what `GazeboProcesses` writes."""
        self._gz = bindings.load()
        self._settings = settings
        self._step_s = settings["step_s"]
        self._scan_steps = round(settings["scan_period_s"] / self._step_s)
        self._steps = 0
        self._drives: dict[str, JointDrive] = {}
        self._walkers: list[Any] = []
        self._scans: dict[str, tuple[int, list[float]]] = {}  # the latest, with its step
        self._scanned = threading.Condition()
        self._fixture = self._gz.sim.TestFixture(settings["world_file"])
        self._fixture.on_pre_update(self._before_step)
        self._fixture.finalize()
        self._server = self._fixture.server()
        self._node = self._gz.transport.Node()
        for name in settings["rovers"]:
            topic = f"/model/{name}/scan"
            self._node.subscribe(self._gz.LaserScan, topic, partial(self._on_scan, name))
        self._lamps = self._node.advertise(settings["lamp_topic"], self._gz.MaterialColor)
        self._camera = FollowingCamera(self._gz, self._node, *settings["camera"])
        self._warm_up()
        self._first_step = self._steps
        self._bodies = self._read()

    def command(self, rover: str, speed_mps: float, turn_radps: float) -> None:
        self._drives[rover].command(speed_mps, turn_radps)

    def advance(self, rover: str, time_s: float, walkers: list[list[float]]) -> dict[str, Any]:
        """Steps to `time_s` unless it is there already, and returns a rover's state.

        `walkers` holds each one's x, y, z and yaw at that time.
        """
        target = self._first_step + math.floor(time_s / self._step_s + 1e-6)
        if target > self._steps:
            for model, (x, y, z, yaw) in zip(self._walkers, walkers, strict=True):
                model.set_world_pose_cmd(self._ecm, self._gz.math.Pose3d(x, y, z, 0, 0, yaw))
        while self._steps < target:
            self._run(
                min(target - self._steps, -self._steps % self._scan_steps or self._scan_steps)
            )
            if self._steps % self._scan_steps == 0 and not self._await_scans(_RENDER_TIMEOUT_S):
                raise TimeoutError("Gazebo's renderer has stopped giving scans")
            self._bodies = self._read()
        step, ranges_m = self._scans[rover]
        return {
            **self._bodies[rover],
            "others": {name: b["pose"][:2] for name, b in self._bodies.items() if name != rover},
            "scanned_s": round((step - self._first_step) * self._step_s, 6),
            "ranges_m": ranges_m,
        }

    def light(self, colours: dict[str, list[float]]) -> None:
        """Gives each named visual a glowing colour."""
        for name, (red, green, blue) in colours.items():
            message = self._gz.MaterialColor()
            message.entity.name = name
            for colour in (message.ambient, message.diffuse, message.emissive):
                colour.r = red
                colour.g = green
                colour.b = blue
                colour.a = 1.0
            self._lamps.publish(message)

    def _warm_up(self) -> None:
        """The renderer starts in its own time, and takes no scan until it has."""
        deadline_s = time.monotonic() + _START_TIMEOUT_S
        self._run(self._scan_steps)
        while not self._await_scans(1.0) or self._steps * self._step_s < _SETTLE_S:
            if time.monotonic() > deadline_s:
                raise TimeoutError("Gazebo's renderer gave no scan")
            self._run(self._scan_steps)

    def _run(self, steps: int) -> None:
        if not self._server.run(True, steps, False) or not self._drives:
            raise RuntimeError("Gazebo could not run the world")
        self._steps += steps

    def _read(self) -> dict[str, dict[str, Any]]:
        return {name: drive.read(self._ecm) for name, drive in self._drives.items()}

    def _await_scans(self, timeout_s: float) -> bool:
        def have_come() -> bool:
            return all(self._scans.get(name, (-1,))[0] >= self._steps for name in self._drives)

        with self._scanned:
            return self._scanned.wait_for(have_come, timeout_s)

    def _on_scan(self, name: str, scan: Any) -> None:
        stamp = scan.header.stamp
        step = round((stamp.sec + stamp.nsec / 1e9) / self._step_s)
        with self._scanned:
            self._scans[name] = (step, list(scan.ranges))
            self._scanned.notify()

    def _before_step(self, _info: Any, ecm: Any) -> None:
        if not self._drives:
            self._find_models(ecm)
        for drive in self._drives.values():
            drive.before_step(ecm, self._step_s)

    def _find_models(self, ecm: Any) -> None:
        """Keeps the entity store too, which is safe to use while the server stands still."""
        sim = self._gz.sim
        world = sim.World(sim.world_entity(ecm))
        self._ecm = ecm
        for name, sizes in self._settings["rovers"].items():
            self._drives[name] = JointDrive(self._gz, ecm, world.model_by_name(ecm, name), sizes)
        self._walkers = [
            sim.Model(world.model_by_name(ecm, name)) for name in self._settings["walkers"]
        ]

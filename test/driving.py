"""`ehwsn mission` with an outside rover on a long straight, and the faults that should stop it."""

import os
import signal
import subprocess
import time
from pathlib import Path

from outside_rover import DATUM, OutsideRover
from ros_probe import until
from sites import EHWSN, saved
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger

from ehwsn_ros.msg import RoverState

STRAIGHT = {
    "site": {"depot": [0, 0], "boundary": [[-5, -5], [400, -5], [400, 5], [-5, 5]]},
    "sensors": [{"id": "far", "x": 300, "y": 0, "initial_charge": 0.1}],
    "rover": {"speed_mps": 0.8},
}


def with_interface(document, **interface):
    """The scenario with these keys of `rover.interface`, at the outside rover's datum."""
    site = {**document["site"], "datum": DATUM}
    return {**document, "site": site, "rover": {**document["rover"], "interface": interface}}


def nodes_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    lines = {int(pid): Path(f"/proc/{pid}/cmdline").read_text().split("\0") for pid in children}
    nodes = {}
    for pid, line in lines.items():
        spaces = [word.removeprefix("__ns:=/") for word in line if word.startswith("__ns:=")]
        nodes["/".join([*spaces, line[2].rpartition(".")[2]])] = pid
    return nodes


class Drive:
    def __init__(self, ros, folder, document=STRAIGHT, rover=OutsideRover, flags=()):
        self.ros, self.rover = ros, rover(ros.node)
        self.states = ros.listen(RoverState, "rover_state")
        self.button = ros.node.create_publisher(Bool, "emergency_stop", 10)
        scenario = saved(document, folder)
        self.process = ros.run(
            [*EHWSN, "mission", scenario, "--out", folder, "--rover", "external", *flags],
            stdout=subprocess.DEVNULL,
        )

    def until_driving(self):
        until(lambda: self.rover.speed > 0.5 and self.rover.commands[-1][1] > 0.5, "it to drive")

    def seconds_to_stop(self, inject):
        self.until_driving()
        since_s = time.monotonic()
        inject(self)
        return until(lambda: self.rover.stop_after(since_s), "a command to stop", 10) - since_s


def setting(name, value):
    return lambda drive: setattr(drive.rover, name, value)


def signalling(node, number):
    return lambda drive: os.kill(nodes_of(drive.process).get(node, drive.process.pid), number)


def pressing(down):
    return lambda drive: drive.button.publish(Bool(data=down))


def calling(kind, name, **fields):
    return lambda drive: drive.ros.call(kind, name, **fields)


# How to cause each, how to clear it, and what the controller should say of it.
PASSING = {
    "stale pose": (setting("silent", True), setting("silent", False), "stale"),
    "outside the boundary": (setting("shift_m", 20.0), setting("shift_m", 0.0), "boundary"),
    "obstacle ahead": (setting("wall_m", 1.0), setting("wall_m", float("inf")), "in its way"),
    "lost dispatcher": (
        signalling("dispatcher", signal.SIGSTOP),
        signalling("dispatcher", signal.SIGCONT),
        "dispatcher",
    ),
    "emergency stop topic": (pressing(True), pressing(False), "emergency"),
    "emergency stop service": (
        calling(SetBool, "emergency_stop", data=True),
        calling(SetBool, "emergency_stop", data=False),
        "emergency",
    ),
    "pause": (calling(Trigger, "pause"), calling(Trigger, "resume"), "paused"),
    "hung controller": (
        signalling("controller", signal.SIGSTOP),
        signalling("controller", signal.SIGCONT),
        "",
    ),
}
KILLED = {"kill -9 of the controller": signalling("controller", signal.SIGKILL)}
FATAL = {
    "Ctrl-C": signalling("ehwsn", signal.SIGINT),
    "SIGTERM": signalling("ehwsn", signal.SIGTERM),
}

"""Sixty sensors get a schedule at once, from a server that allows ten downlinks a minute.

The server is a stand-in for The Things Stack, which hangs up at the limit and keeps no uplinks.
Give the path of another checkout, such as the first release's, to run its gateway alongside.
"""

import argparse
import importlib
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import numpy as np
from rate_limited_server import RateLimitedServer, uplink

SENSORS, PERIOD_S, TICK_S = 60, 20, 0.05


def run_gateway(checkout, url, folder):
    """Steps one checkout's gateway until it is ended. A schedule comes once all have been heard."""
    sys.path.insert(0, checkout)
    from ehwsn_ros.io.scenario import scenario_from
    from ehwsn_ros.model.schedules import SensorSchedules

    package = "gateways" if Path(checkout, "ehwsn_ros/gateways").is_dir() else "io.gateways"
    module = importlib.import_module(f"ehwsn_ros.{package}.gateway")
    sensors = [{"id": f"s{n}", "x": n, "y": 10} for n in range(SENSORS)]
    document = {"sensors": sensors, "gateway": {"kind": "things_stack", "broker": url}}
    gateway = module.Gateway(scenario_from(document), Path(folder), time.time())
    mail = [SensorSchedules(time.time(), "tasks", time.time(), 600, np.ones((SENSORS, 144)))]
    while True:
        if mail and gateway.figures()["stored_reading"] >= SENSORS:
            gateway.step(time.time(), [mail.pop()])
        gateway.step(time.time(), [])
        time.sleep(TICK_S)


def serve(servers, until):
    while not until():
        for server in servers:
            server.poll()
        time.sleep(0.002)


def measure(checkouts, seconds):
    with ExitStack() as stack:
        servers = [stack.enter_context(RateLimitedServer()) for _ in checkouts]
        folders = [stack.enter_context(tempfile.TemporaryDirectory()) for _ in checkouts]
        children = []
        for arguments in zip(checkouts, (s.url for s in servers), folders, strict=True):
            command = [sys.executable, "-B", __file__, "--gateway", *arguments]
            children.append(stack.enter_context(subprocess.Popen(command)))
            stack.callback(children[-1].kill)
        serve(
            servers, lambda: all(s.subscribed for s in servers) or any(c.poll() for c in children)
        )
        if any(child.poll() for child in children):
            sys.exit("a gateway did not start")

        began_s = time.monotonic()
        total = SENSORS + seconds * SENSORS // PERIOD_S
        for number in range(total):
            due_s = began_s + (number - SENSORS + 1) * PERIOD_S / SENSORS
            serve(servers, lambda due_s=due_s: time.monotonic() >= due_s)
            count, row = divmod(number, SENSORS)
            for server in servers:
                server.publish(*uplink(f"s{row}", count, number, time.time()))
        serve(servers, lambda: time.monotonic() >= began_s + seconds + 2)

        print(f"{'Readings stored':>18}{'Hang-ups':>10}{'Downlinks taken':>17}  Checkout")
        for checkout, server, folder in zip(checkouts, servers, folders, strict=True):
            with closing(sqlite3.connect(Path(folder, "gateway.db"))) as database:
                (stored,) = database.execute("SELECT count(*) FROM seen").fetchone()
            share = f"{stored - SENSORS} of {total - SENSORS}"
            print(f"{share:>18}{server.hang_ups:>10}{len(server.downlinks):>17}  {checkout}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkouts", nargs="*", help="other checkouts to compare with")
    parser.add_argument("--seconds", type=int, default=120)
    parser.add_argument("--gateway", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.gateway:
        run_gateway(*options.gateway)
    measure([str(Path(__file__).resolve().parents[1]), *options.checkouts], options.seconds)

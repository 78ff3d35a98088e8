"""The console with 2,500 sensors, 10 built-in rovers in real time, and 20 viewers.

One viewer is Chromium. The others, and the flood, are raw connections from a second process. The
peer of a tap on Stop is a direct call of the service `stop`. Usage: console.py [TRIALS]
"""

import asyncio
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", EHWSN_ALERT_URLS="")
os.environ.setdefault("ROS_DOMAIN_ID", "13")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from browser import chromium
from console_page import ConsolePage
from geometry_msgs.msg import Twist
from ros_probe import Probe, result_of
from served_mission import TOKEN, VIEW_TOKEN, ServedMission, until
from std_srvs.srv import Trigger

from ehwsn_ros.srv import Command

ROVERS = 10
FLOOD = 300  # connections, each asking again as soon as it is answered
# Notes when the page first shows the field, when its words change, and when Stop is tapped.
WATCH = """
window.seen = {};
new MutationObserver(() => {
  const drawn = requestAnimationFrame;
  if (document.querySelector("#next-list button")) drawn(() => seen.first ??= performance.now());
  const words = document.getElementById("rovers")?.textContent.match(/paused/)?.[0] ?? "";
  if (words !== seen.words) drawn(() => Object.assign(seen, { words, changed: Date.now() }));
}).observe(document, { subtree: true, childList: true });
addEventListener("pointerup", () => { seen.tapped = Date.now(); }, true);
"""


def field():
    chance = random.Random(1)
    places = (
        (10 * (n % 50) + chance.uniform(0, 6), 10 * (n // 50) + chance.uniform(0, 6))
        for n in range(2500)
    )
    return {
        "name": "estate",
        "duration_s": 86_400,
        "rovers": ROVERS,
        "sensor_defaults": {"initial_charge": [0.27, 0.95], "backlog_s": 0},
        "sensors": [
            {"id": f"s{n}", "x": round(x, 1), "y": round(y, 1)} for n, (x, y) in enumerate(places)
        ],
    }


def keep_asking(port, requests):
    """Each request is sent again and again on a connection of its own."""

    async def ask(request):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while True:
            writer.write(request)
            head = await reader.readuntil(b"\r\n\r\n")
            while b"event-stream" in head:
                await reader.read(1 << 20)
            await reader.readexactly(int(head.lower().split(b"content-length:")[1].split()[0]))

    async def ask_all():
        await asyncio.gather(*map(ask, requests))

    asyncio.run(ask_all())


def request(line, token, body=""):
    headers = f"Host: console\r\nAuthorization: Bearer {token}\r\nContent-Type: application/json"
    return f"{line} HTTP/1.1\r\n{headers}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


@contextmanager
def asking(port, requests):
    process = multiprocessing.get_context("spawn").Process(
        target=keep_asking, args=[port, requests]
    )
    process.start()
    time.sleep(5)
    try:
        yield
        assert process.is_alive(), "the other clients have failed"
    finally:
        process.terminate()
        process.join()


class Wheels:
    """The latest command of each rover, and when it came."""

    def __init__(self, ros, names):
        self.latest = {}
        for name in names:
            ros.node.create_subscription(
                Twist, f"{name}/cmd_vel", lambda twist, name=name: self._hear(name, twist), 10
            )

    def _hear(self, name, twist):
        moving = bool(twist.linear.x or twist.angular.z)
        if moving != self.latest.get(name, (False,))[0]:
            self.latest[name] = (moving, time.time())

    def moving(self):
        return [name for name, (moving, _) in list(self.latest.items()) if moving]

    def seconds_to_stop(self, stop):
        """`stop` returns the time at which it acted. This waits for the last of the rovers."""
        until(lambda: len(self.moving()) >= 3, "rovers to drive", 300)
        time.sleep(random.uniform(0.5, 1.5))
        since_s = stop()
        until(lambda: not self.moving(), "every rover to stop")
        return max(at_s for _, at_s in self.latest.values()) - since_s


def show(what, times_s):
    print(f"{what}: median {median(times_s):.2f} s, worst {max(times_s):.2f} s", flush=True)


def main(trials=10):
    flood = [
        request("GET /api/status", "wrong"),
        request("GET /api/status", VIEW_TOKEN),
        request("GET /metrics", TOKEN),
        request("GET /api/sensor?id=s7", TOKEN),
        request("POST /api/commands", TOKEN, '{"kind": "visit", "sensor": "nobody"}'),
        request("GET /console/web/main.js", ""),
    ]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        tempfile.TemporaryDirectory() as name,
        Probe() as ros,
        ServedMission(Path(name), field(), "--speed", 1, **quiet) as mission,
        chromium() as driver,
        asking(mission.port, [request("GET /api/stream", VIEW_TOKEN)] * 19),
    ):
        wheels = Wheels(
            ros,
            [
                rover["name"].replace(" ", "_").replace("-", "_")
                for rover in mission.status()["rovers"]
            ],
        )
        page = ConsolePage(driver, mission.url)
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": WATCH})

        def seen(key):
            return driver.execute_script(f"return seen.{key}")

        def first_view_s():
            page.open(TOKEN)
            return until(lambda: seen("first")) / 1000

        def change_s(kind):
            client = ros.client(Command, "command")
            since_s = time.time()
            result_of(client.call_async(Command.Request(kind=kind)))
            until(lambda: bool(seen("words")) == (kind == "pause"))
            return seen("changed") / 1000 - since_s

        def call_stop():
            client = ros.client(Trigger, "stop")
            since_s = time.time()
            result_of(client.call_async(Trigger.Request()))
            return since_s

        def tap_stop():
            page.press("Stop")
            return seen("tapped") / 1000

        def stops_s(stop):
            for _ in range(trials):
                yield wheels.seconds_to_stop(stop)
                ros.call(Trigger, "release")

        until(wheels.moving, "rovers to drive", 300)
        show("first view", [first_view_s() for _ in range(trials)])
        show("a change on screen", [change_s(kind) for kind in ("pause", "resume") * trials])
        show("the service to cmd_vel (peer)", list(stops_s(call_stop)))
        show("a tap to cmd_vel", list(stops_s(tap_stop)))
        with asking(mission.port, flood * (FLOOD // len(flood))):
            show("a tap to cmd_vel, in a flood", list(stops_s(tap_stop)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

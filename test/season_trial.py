"""A seeded season of faults, rain and edits, with a person who acts only on alerts."""

import csv
import random
import struct
from collections import Counter
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

from season_rig import PARTS, Deployment
from stand_in_field import DAY_S, GATEWAY

from ehwsn_ros import open_run
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.export import ReadingsExport
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model import messages as m
from ehwsn_ros.report.page import write_report

HOUR_S = 3600
ZONE = "Europe/London"
WORKING_HOURS = range(6, 20)
TO_GET_HOME_S = 600
# The faults that need a person, by the key of the one alert that each should raise.
EXPECTED_ALERTS = (
    "sensor/far",
    "sensor/doomed",
    "rover/rover/dock",
    "rover/rover/battery",
    "gateway/link",
)


def orchard(seed):
    chance = random.Random(seed)
    names = ["flat", "off", "far", "doomed", "spare", *(f"s{n}" for n in range(7))]
    sensors = [
        {
            "id": name,
            "x": 20 + 25 * (row % 4) + round(chance.uniform(-5, 5), 1),
            "y": -30 + 30 * (row // 4) + round(chance.uniform(-5, 5), 1),
            "sunlight": 0.05 if row < 4 else round(chance.uniform(0.05, 0.8), 2),
            "initial_charge": 0.25 if row < 4 else round(chance.uniform(0.3, 0.9), 2),
        }
        for row, name in enumerate(names)
    ]
    sensors[0]["initial_charge"] = 0
    return {
        "name": "orchard",
        "seed": seed,
        "site": {"depot": [0, 0], "time_zone": ZONE},
        "hours": {"working": "06:00-20:00"},
        "sensor_defaults": {"capacity_j": 600, "sample_period_s": 600},
        "sensors": sensors,
        "rover": {"idle_w": 10, "dock": {"kind": "nav2"}},
        "charger": {"range_m": 1},
        "gateway": GATEWAY,
    }


class ReadingsOnDisk:
    """The field's list of readings, kept out of the memory that is being measured."""

    def __init__(self, path):
        self._path = path
        self._file = path.open("wb")
        self._count = 0

    def __len__(self):
        return self._count

    def append(self, reading):
        self._file.write(struct.pack("d", reading.time_s))
        self._count += 1

    def times_s(self):
        """When each was taken. A reading's value is its place in this list."""
        self._file.close()
        return [time_s for (time_s,) in struct.iter_unpack("d", self._path.read_bytes())]


class Season:
    """Each fault comes once, at a share of the season. Rain and restarts come again and again."""

    def __init__(self, folder, days, seed=1):
        self.end_s = days * DAY_S
        self.world = Deployment(folder / "run", scenario_from(orchard(seed)), seed)
        self.world.field.readings = ReadingsOnDisk(folder / "true_readings")
        self.world.on_message = self._watch
        self.counts = Counter()
        self._chance = random.Random(seed)
        self._raining_since_s = None
        self._on_the_next_tour = []
        self._alerted = set()
        self._plan_faults()
        self._plan_edits()
        self._plan_weather_and_restarts()

    def _at(self, share, action, hour=10):
        """At this hour of the day, by UTC, that is nearest to a share of the season."""
        self.world.at(round(share * self.end_s / DAY_S) * DAY_S + (hour - 8) * HOUR_S, action)

    def _plan_faults(self):
        world = self.world
        sensors = world.field.sensors
        for name, east_m in (("off", 1.5), ("far", 9)):
            sensors[name].position = (sensors[name].position[0] + east_m, sensors[name].position[1])
        self._at(0.15, lambda: world.field.kill("doomed"))
        self._at(0.3, lambda: setattr(world.condition, "dock_works", False))
        self._at(0.5, lambda: setattr(world.condition, "drain_factor", 2.0))
        self._at(0.65, lambda: setattr(world.condition, "battery_reports", False))
        self._at(0.8, lambda: setattr(world.field, "fault", "the broker cannot be reached"))
        for share, wrong_s in ((0.2, -HOUR_S), (0.7, 2 * HOUR_S)):
            self._at(share, partial(self._step_the_date, wrong_s), hour=9)

    def _step_the_date(self, wrong_s):
        self.counts["clock steps"] += 2
        self.world.wrong_s = wrong_s
        self.world.after(3 * HOUR_S, lambda: setattr(self.world, "wrong_s", 0.0))

    def _plan_edits(self):
        world = self.world

        def add():
            listed = {"id": "new", "x": 10, "y": 45, "sunlight": 0.1, "initial_charge": 0.4}
            world.field.add(listed)
            world.command("add_sensor", sensor="new", points=((10, 45),), value="{sunlight: 0.1}")

        def retire():
            world.field.remove("spare")
            world.command("retire_sensor", sensor="spare")

        mud = {"name": "mud", "points": ((32, -15),), "radius_m": 5, "duration_s": DAY_S}
        self._at(0.2, add, hour=14)
        self._at(0.4, lambda: world.command("close_area", **mud), hour=14)
        self._at(0.5, lambda: world.command("set", key="tours.rest_s", value="120"), hour=14)
        self._at(0.5, lambda: world.command("set", key="tours.rest_s", value="-1"), hour=15)
        self._at(0.6, retire, hour=14)
        self._at(0.8, lambda: world.command("visit", sensor="s6"), hour=15)

    def _plan_weather_and_restarts(self):
        world = self.world
        chance = self._chance
        for _ in range(max(self.end_s // (5 * DAY_S), 2)):
            world.at(chance.uniform(0.2, 0.95) * self.end_s, self._rain)
        victims = [*PARTS, "computer"]
        for number in range(max(self.end_s // (4 * DAY_S), 2 * len(victims))):
            restart = partial(self._restart, victims[number % len(victims)])
            time_s = chance.uniform(0, 0.85) * self.end_s
            if number // len(victims) % 2:
                world.at(time_s, restart)
            else:
                world.at(time_s, partial(self._on_the_next_tour.append, restart))

    def _rain(self):
        if self._raining_since_s is None:
            self.counts["showers"] += 1
            self._raining_since_s = self.world.time_s
            self.world.command("hold", name="rain")
            self.world.after(self._chance.uniform(2, 8) * HOUR_S, self._clear_up)

    def _clear_up(self):
        self._raining_since_s = None
        self.world.command("end_hold", name="rain")

    def _restart(self, victim):
        self.counts["restarts"] += 1
        self.counts["restarts with the rover out"] += self.world.is_out
        if victim == "computer":
            self.counts["clock steps"] += 2
            self.world.reboot()
        else:
            self.world.kill(victim)

    def _watch(self, message):
        world = self.world
        if isinstance(message, m.Tour) and self._on_the_next_tour:
            world.after(self._chance.uniform(25, 90), self._on_the_next_tour.pop(0))
        elif isinstance(message, m.Alert) and message.active and message.key not in self._alerted:
            self._alerted.add(message.key)
            world.after(4 * HOUR_S, lambda: self._mend(message.key))
        elif isinstance(message, m.RoverState) and world.is_out:
            hour = datetime.fromtimestamp(world.field.unix_s - TO_GET_HOME_S, ZoneInfo(ZONE)).hour
            now = datetime.fromtimestamp(world.field.unix_s, ZoneInfo(ZONE)).hour
            since_s = self._raining_since_s
            wet = since_s is not None and world.time_s > since_s + TO_GET_HOME_S
            late = hour not in WORKING_HOURS and now not in WORKING_HOURS
            self.counts["reports from a rover that should be home"] += wet or late

    def _mend(self, key):
        world = self.world
        if key == "sensor/far":
            world.command(
                "move_sensor", sensor="far", points=(world.field.sensors["far"].position,)
            )
        elif key == "sensor/doomed":
            x, y = world.field.sensors["doomed"].position
            new = {"device": "00000000000000aa", "sunlight": 0.05, "initial_charge": 0.9}
            world.field.add({"id": "doomed", "x": x, "y": y, **new})
            world.command("replace_sensor", sensor="doomed", device=new["device"])
        elif key == "rover/rover/dock":
            world.condition.dock_works = True
        elif key == "rover/rover/battery":
            world.condition.battery_reports = True
        elif key == "gateway/link":
            world.field.fault = ""

    def verdict(self):
        """Ends the season, and sets what the run says beside the truth."""
        world = self.world
        world.close()
        run = self.run = open_run(world.folder)
        summary = run.summary
        alerts = run.table("alerts")
        charges = [charge for charge in world.field.charges if charge.energy_j > 0]
        return {
            **self.counts,
            **self._readings(),
            "alerts": sorted(alerts[alerts.active].key),
            "alerts left": summary["alerts"],
            "commands": dict(Counter(run.table("commands").status)),
            "tours": summary["tours"],
            "lowest battery": world.rover.battery.lowest_j / world._hardware.battery_j,
            "charges": (summary["charges"], len(charges)),
            "unconfirmed charges": summary["unconfirmed_charges"],
            "failed charges": summary["failed_charges"],
            "charged_j": (summary["charged_j"], sum(charge.energy_j for charge in charges)),
            "unconfirmed_j": summary["unconfirmed_j"],
            "downtime_s": (summary["downtime_s"], sum(world.field.dark_s.values())),
        }

    def report(self):
        write_report(self.world.folder)
        return (self.world.folder / "report.html").read_text()

    def _readings(self):
        taken_s = self.world.field.readings.times_s()
        path = self.world.folder.with_name("readings.csv")
        with run_db.reading(self.world.folder) as database, path.open("w") as stream:
            ReadingsExport(database).write(stream)
        copies = [0] * len(taken_s)
        misdated = 0
        with path.open() as stream:
            for row in csv.DictReader(stream):
                value = int(row["decoded.value"])
                copies[value] += 1
                misdated += (
                    abs(datetime.fromisoformat(row["date"]).timestamp() - taken_s[value]) > 3
                )
        return {
            "readings": len(copies),
            "lost": copies.count(0),
            "doubled": sum(count > 1 for count in copies),
            "misdated": misdated,
        }


def check(verdict):
    """Raises `AssertionError` unless the season went as it must."""
    assert verdict["readings"] and not (
        verdict["lost"] or verdict["doubled"] or verdict["misdated"]
    )
    assert verdict["lowest battery"] > 0
    assert verdict["alerts"] == sorted(EXPECTED_ALERTS) and not verdict["alerts left"]
    assert not verdict["reports from a rover that should be home"]
    assert verdict["commands"].keys() == {"done", "refused"} and verdict["commands"]["refused"] == 1
    for name, unconfirmed in (("charges", "unconfirmed charges"), ("charged_j", "unconfirmed_j")):
        said, true = verdict[name]
        assert 0.95 * true - verdict[unconfirmed] <= said <= 1.05 * true, name
    said, true = verdict["downtime_s"]
    assert abs(said / true - 1) <= 0.05

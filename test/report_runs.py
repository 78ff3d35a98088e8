"""Runs that give a report something to show."""

from season_rig import Deployment
from season_trial import HOUR_S, orchard
from sites import yard

from ehwsn_ros import simulate
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.report.page import write_report

HOSTILE = "</script><img src=x onerror=\"document.title='run'\">&amp;#"


def run_of(document, folder):
    simulate(scenario_from(document), out=folder)
    return folder


def hungry_yard():
    """`behind` runs out, and is charged, between the samples at 0 s and 60 s."""
    document = yard(duration_s=600, weather={"start_hour": 0})
    document["sensors"][0] |= {"initial_charge": 0.28}
    document["sensors"][1] |= {"initial_charge": 0.005, "idle_w": 0.1}
    return document


def two_rovers():
    """Two days, in which each rover makes a few tours."""
    rovers = [{"name": "ada", "depot": [0, 0]}, {"name": "bo", "depot": [30, 10]}]
    hardware = {"sunlight": 0, "sample_period_s": 3600}
    document = yard(duration_s=2 * 86_400, rovers=rovers, sensor_defaults=hardware)
    return document | {"weather": {"start_hour": 0}}


def hostile_yard():
    document = yard(name=HOSTILE, rovers=[{"name": "r" * 40}])
    document["sensors"][0]["id"] = document["site"]["obstacles"][0]["name"] = HOSTILE
    document["sensors"][1]["id"] = "w" * 60
    return document


def real_orchard(folder):
    """Eight hours from 09:00, and then an interruption. `doomed` dies, and `far` is not found."""
    world = Deployment(folder, scenario_from(orchard(1)))
    far = world.field.sensors["far"]
    far.position = (far.position[0] + 9, far.position[1])

    def add():
        world.field.add({"id": "new", "x": 10, "y": 45})
        world.command("add_sensor", sensor="new", points=((10, 45),))

    mud = {"name": "mud", "points": ((32, -15),), "radius_m": 5, "duration_s": HOUR_S}
    world.at(1 * HOUR_S, lambda: world.field.kill("doomed"))
    world.at(2 * HOUR_S, add)
    world.at(3 * HOUR_S, lambda: world.command("close_area", **mud))
    world.at(5 * HOUR_S, lambda: world.command("retire_sensor", sensor="spare"))
    world.run_until(8 * HOUR_S)
    world.base.close(0)
    write_report(folder)
    return folder

"""Small scenarios, and ways to run them."""

import subprocess
import sys

import yaml

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.simulation.simulator import Simulation

EHWSN = [sys.executable, "-m", "ehwsn_ros"]
BARN = [[8, -4], [14, -4], [14, 4], [8, 4]]


def yard(**changes):
    """Three sensors around a barn; the two that are low lie on either side of it."""
    document = {
        "name": "yard",
        "duration_s": 300,
        "site": {
            "depot": [0, 0],
            "boundary": [[-10, -15], [35, -15], [35, 15], [-10, 15]],
            "obstacles": [{"name": "barn", "corners": BARN}],
        },
        "sensor_defaults": {"capacity_j": 200},
        "sensors": [
            {"id": "near", "x": 3, "y": 8, "initial_charge": 0.1},
            {"id": "behind", "x": 22, "y": 0, "initial_charge": 0.2},
            {"id": "full", "x": 25, "y": -10, "initial_charge": 0.9},
        ],
    }
    for key, value in changes.items():
        both = isinstance(value, dict) and key in document
        document[key] = {**document[key], **value} if both else value
    return document


def saved(document, folder):
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(document), encoding="utf-8")
    return path


def simulated(document, **options):
    """The finished simulation, and its messages."""
    simulation = Simulation(scenario_from(document), **options)
    return simulation, list(simulation)


def only(kind, messages):
    return [message for message in messages if isinstance(message, kind)]


def ehwsn(*arguments, **options):
    command = [*EHWSN, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=280, **options)

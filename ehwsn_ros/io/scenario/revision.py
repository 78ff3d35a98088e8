"""Which changes of its scenario a run can follow, and what an edited scenario file changes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ehwsn_ros.io.scenario.edits import keep_drawn_values
from ehwsn_ros.io.scenario.loader import scenario_from
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario

# The keys of `gateway` that its connection does not depend on.
_LIVE_GATEWAY_KEYS = {"battery", "value_field", "stale_after_s", "max_readings_per_minute"}
_FARTHEST_MOVE_M = 10_000.0  # from the other sensors; beyond it, an axis or a unit is wrong
_MISSING: Any = object()


def revised(before: Scenario, document: Document, *, live: bool) -> Scenario:
    """Checks and builds an edited document. A `live` run's nodes cannot follow every change."""
    if len(document["sensors"]) != len(before.sensors):
        keep_drawn_values(document, before)
    after = scenario_from(document, to_run=False)
    for what in _lasting_changes(before, after):
        raise InputError(f"{what} cannot change during a run; start a new run for that")
    for what in _connection_changes(before, after) if live else ():
        raise InputError(
            f"{what} cannot change while the mission runs; end it by Ctrl-C or systemctl, change "
            "this, and resume it"
        )
    if after.sensors.retired.all():
        raise InputError("that would retire every sensor")
    known = shapely.multipoints(before.sensors.positions_m)
    apart_m = shapely.distance(known, shapely.points(after.sensors.positions_m))
    for row in np.flatnonzero(apart_m > _FARTHEST_MOVE_M):
        raise InputError(
            f"{after.sensors.ids[row]} would be {apart_m[row] / 1000:,.0f} km from every other "
            "sensor; check the order and the units of its position"
        )
    return after


def _lasting_changes(before: Scenario, after: Scenario) -> Iterator[str]:
    known = len(before.sensors)
    real = "gateway" in before.document
    sizes = [each.sensors.reading_bytes[:known].tolist() for each in (before, after)]
    pairs = {
        "the seed": (before.seed, after.seed),
        "start": (before.document.get("start"), after.document.get("start")),
        "site.datum": (before.datum, after.datum),
        "a sensor's id": (before.sensors.ids, after.sensors.ids[:known]),
        "the list of rovers": [[rover.name for rover in each.rovers] for each in (before, after)],
        "whether the sensors are real": (real, "gateway" in after.document),
        "a simulated sensor's reading_bytes": (None, None) if real else sizes,
    }
    return (what for what, (was, now) in pairs.items() if was != now)


def _connection_changes(before: Scenario, after: Scenario) -> Iterator[str]:
    for was, now in zip(before.rovers, after.rovers, strict=True):
        pairs = {
            "a depot": (was.depot, now.depot),
            "rover.interface": (was.interface, now.interface),
            "rover.dock": (was.dock, now.dock),
            "rover.battery_j": (was.battery_j, now.battery_j),
        }
        yield from (what for what, (old, new) in pairs.items() if old != new)
    if before.schedulers.keys() != after.schedulers.keys():
        yield "the choice of schedulers"
    for key in changed_keys(before.document, after.document):
        section, name, *_ = f"{key}.".split(".")
        if section == "simulation" or key in ("site.elevation", "hours.hold_topics"):
            yield key
        if section == "gateway" and name not in _LIVE_GATEWAY_KEYS:
            yield key


def changed_keys(before: Document, after: Document) -> list[str]:
    """The keys, with dots, whose values differ."""
    keys = []
    for key in {**before, **after}:
        was = before.get(key, {})
        now = after.get(key, {})
        if isinstance(was, dict) and isinstance(now, dict) and key != "elevation":
            keys += [f"{key}.{inner}" for inner in changed_keys(was, now)]
        elif was != now:
            keys.append(key)
    return keys


def merged(current: Document, source: Document, edited: Document) -> Document:
    """The run's `current` document, with what has changed in its file from `source` to `edited`.

    So a command's edit outlasts a restart, unless the file has since changed that same key. A
    sensor that has left the file is retired.
    """
    was, now, ours = ({s["id"]: s for s in each["sensors"]} for each in (source, edited, current))
    if len(was) > 1 and not any(_same_place(s, now.get(name)) for name, s in was.items()):
        raise InputError("it has no sensor where the run has, so it seems to be another site")
    for name in was.keys() - now.keys():
        ours[name] = {**ours[name], "retired": True}
    for name, entry in now.items():
        ours[name] = _merged(ours.get(name, {}), was[name], entry) if name in was else entry
    document = _merged(*({**each, "sensors": []} for each in (current, source, edited)))
    areas = (
        {area["name"]: area for area in each["site"].get("closed_areas", [])}
        for each in (current, source, edited)
    )
    if kept := _merged(*areas):
        document["site"] = {**document["site"], "closed_areas": list(kept.values())}
    return {**document, "sensors": [dict(entry) for entry in ours.values()]}


def _same_place(sensor: Document, other: Document | None) -> bool:
    return other is not None and np.hypot(sensor["x"] - other["x"], sensor["y"] - other["y"]) < 25


def _merged(current: Document, source: Document, edited: Document) -> Document:
    result = dict(current)
    for key in {**source, **edited}:
        ours, was, now = (each.get(key, _MISSING) for each in (current, source, edited))
        if was == now:
            continue
        if isinstance(ours, dict) and isinstance(now, dict):
            result[key] = _merged(ours, was if isinstance(was, dict) else {}, now)
        elif now is _MISSING:
            result.pop(key, None)
        else:
            result[key] = now
    return result

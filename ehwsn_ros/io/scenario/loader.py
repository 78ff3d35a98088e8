"""Reads a scenario file, or a bare sensor table."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ehwsn_ros.io.files import bundled
from ehwsn_ros.io.scenario import site_geometry
from ehwsn_ros.io.scenario.calendar import calendar_from, date_weather
from ehwsn_ros.io.scenario.document import read_document
from ehwsn_ros.io.scenario.methods import check_methods, fill_methods
from ehwsn_ros.io.scenario.rovers import fleet_from, slope_limit_deg, with_profiles
from ehwsn_ros.io.scenario.schedulers import schedulers_from
from ehwsn_ros.io.scenario.schema import hardware_keys, validated_scenario
from ehwsn_ros.io.scenario.sensors import listed_sensors, sensors_from
from ehwsn_ros.io.scenario.simulation import hidden_truth_from
from ehwsn_ros.io.scenario.site_layout import read_layout
from ehwsn_ros.io.scenario.terrain import terrain_from
from ehwsn_ros.io.scenario.weather import climate_from
from ehwsn_ros.mission.sensor_scheduling.adapters import adapters_of
from ehwsn_ros.model.battery_gauge import gauges
from ehwsn_ros.model.devices import Devices
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.radio import Band, Radio
from ehwsn_ros.model.scenario import Scenario, TourSettings
from ehwsn_ros.model.site import Point, Site, as_point

_MID_LATITUDE = 45.0


def load_scenario(
    path: str | Path | None = None, *, seed: int | None = None, duration_s: float | None = None
) -> Scenario:
    """Reads a scenario, to pass to `simulate`. Load any plug-in that it names first.

    Args:
        path: A YAML scenario or a table of sensors. Left out, it is the bundled farm.
        seed: Replaces the scenario's seed.
        duration_s: Replaces the scenario's duration.

    Raises:
        ValueError: The input is wrong. The message has the file, the place in it and what to do.
    """
    return read_scenario(path, seed=seed, duration_s=duration_s, to_run=True)


def read_scenario(
    path: str | Path | None,
    *,
    seed: int | None = None,
    duration_s: float | None = None,
    to_run: bool = False,
    like: Scenario | None = None,
) -> Scenario:
    """As `load_scenario`. Unless it is `to_run` here, it may name plug-ins that are not loaded.

    If the file gives no datum or no depot, it gets that of the scenario that it is `like`.
    """
    path = Path(path).expanduser() if path else bundled("farm.yaml")
    document = read_document(path)
    if isinstance(document, dict):
        overrides = {"seed": seed, "duration_s": duration_s}
        # A file's name may hold bytes that are not text, which nothing could store or draw.
        document = {"name": os.fsencode(path.stem).decode(errors="replace"), **document}
        document |= {key: value for key, value in overrides.items() if value is not None}
        if like and like.datum and isinstance(site := document.get("site") or {}, dict):
            document["site"] = {"datum": like.datum._asdict(), **site}
    depot = as_point(like.document["site"]["depot"]) if like else None
    try:
        return scenario_from(document, path.parent, to_run=to_run, usual_depot=depot)
    except InputError as error:
        raise type(error)(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def scenario_from(
    given: Any, folder: Path = Path(), *, to_run: bool = True, usual_depot: Point | None = None
) -> Scenario:
    """Checks a parsed scenario, and builds it. `folder` is where the files that it names are.

    Unless it is `to_run` in this process, it may name plug-ins that are not loaded.
    """
    document = validated_scenario(with_profiles(given, folder))
    notes = list[str]()
    site = document["site"]
    rules = document["tours"]
    listed = listed_sensors(document["sensors"], folder, notes)
    frame = site_geometry.frame_of(site, listed)
    positions = np.array([frame.point(f"sensor {s['id']}", s) for s in listed])
    if len(listed) > 1 and frame.datum is None and np.ptp(positions, axis=0).max() < 0.5:
        notes.append("the sensors span under 0.5 m; name the columns latitude and longitude if so")
    layout = read_layout(site, frame, positions, folder)
    site.pop("map", None)
    terrain = terrain_from(site, frame, layout, positions, folder, notes)
    document["schedulers"] = schedulers_from(document, frame)
    for key, name in document.get("gateway", {}).items():
        if key.endswith("_file"):
            document["gateway"][key] = str((folder / Path(name).expanduser()).absolute())
    latitude = (frame.datum or [_MID_LATITUDE])[0]
    date_weather(document, frame.datum)
    dated = "start" in document or (given.get("weather") or {}).get("start_day") is not None
    climate = climate_from(document["weather"], folder, latitude, notes, dated=dated)
    fill_methods(document)

    shapes = [shape for _, shape in layout.obstacles]
    radius_m = site["sensor_radius_m"]
    if radius_m:
        shapes.extend(shapely.box(*(positions - radius_m).T, *(positions + radius_m).T))
    ground = Site(
        layout.boundary, tuple(shapes), site["clearance_m"], terrain, slope_limit_deg(document)
    )
    if (depot := layout.depot or usual_depot) is None:
        depot = site_geometry.default_depot(ground, positions)
        notes.append(f"no depot is given, so it is amid the sensors, at ({depot[0]}, {depot[1]})")
    site_geometry.check_depot(ground, depot)
    rovers = fleet_from(document, frame, ground, depot)
    if not ground.is_open and any(ground.clearance_m < rover.radius_m for rover in rovers):
        notes.append("site.clearance_m is less than rover.radius_m, so the rover may hit things")

    scenario = Scenario(
        name=document.get("name", "scenario"),
        seed=int(document["seed"]),
        duration_s=float(document["duration_s"]),
        datum=frame.datum,
        boundary=layout.boundary,
        obstacles=tuple(layout.obstacles),
        site=ground,
        sensor_radius_m=radius_m,
        sojourn_sites_m=frame.points("site.sojourn_sites", site["sojourn_sites"]),
        sensors=sensors_from(listed, positions, document["sensor_defaults"], int(document["seed"])),
        radio=Radio(tuple(Band(**band) for band in document["radio"])),
        climate=climate,
        rovers=rovers,
        rover=rovers[0],
        tours=TourSettings(**{"budget_s": None, **rules, "clusters": int(rules["clusters"])}),
        schedulers=document["schedulers"],
        simulation=hidden_truth_from(document["simulation"], frame, rovers),
        document=document,
        calendar=calendar_from(document, frame, rovers, notes),
        notes=tuple(notes),
    )
    if to_run:
        check_methods(scenario)
    adapters_of(scenario)  # what the nodes would refuse is refused here
    if "gateway" in document:
        Devices(listed)
        gauges(document["gateway"]["battery"], scenario.sensors.ids)
    return replace(scenario, document=_self_contained(scenario, listed, depot))


def _self_contained(scenario: Scenario, listed: list[Document], depot: Point) -> Document:
    """The scenario in metres, with every default spelt out and no other file named."""
    site = {
        **scenario.document["site"],
        "depot": list(depot),
        "obstacles": [
            {"name": name, "corners": site_geometry.corners(shape)}
            for name, shape in scenario.obstacles
        ],
        "sojourn_sites": scenario.sojourn_sites_m.tolist(),
    }
    if scenario.datum is not None:
        site["datum"] = scenario.datum._asdict()
    if scenario.boundary is not None:
        site["boundary"] = site_geometry.corners(scenario.boundary)
    own = (*hardware_keys(), "device", "retired")
    sensors = [
        {"id": sensor["id"], "x": x, "y": y, **{key: sensor[key] for key in own if key in sensor}}
        for sensor, (x, y) in zip(listed, scenario.sensors.positions_m.tolist(), strict=True)
    ]
    return {**scenario.document, "name": scenario.name, "site": site, "sensors": sensors}

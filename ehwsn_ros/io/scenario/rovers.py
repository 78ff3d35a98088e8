"""A scenario's rovers, and the profiles that they can start from."""

import math
import os
from itertools import combinations
from pathlib import Path

from ehwsn_ros.io.files import bundled, read_yaml, resolve_path
from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.scenario import site_geometry
from ehwsn_ros.io.scenario.schema import normalised, schema, validated_scenario
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.model.site import Point, Pose, Site
from ehwsn_ros.model.vehicle import Charger, Dock, Rover, Vehicle

PROFILES = ("jackal", "turtlebot4")


def with_profiles(document: object, folder: Path) -> object:
    """Returns the document with each rover's `profile` expanded. The rover's own keys win."""
    if not isinstance(document, dict):
        return document
    section_schemas = schema()["properties"]
    rovers = {
        k: normalised(document[k], section_schemas[k], (k,))
        for k in ("rover", "rovers")
        if k in document
    }
    document = {**document, **rovers, "rover": _with_profile(rovers.get("rover"), folder)}
    if isinstance(document.get("rovers"), list):
        document["rovers"] = [_with_profile(entry, folder) for entry in document["rovers"]]
    return document


def _with_profile(overrides: object, folder: Path) -> object:
    if not isinstance(overrides, dict) or not isinstance(name := overrides.get("profile"), str):
        return overrides
    path = (
        bundled(f"{name.lower()}.yaml") if name.lower() in PROFILES else resolve_path(folder, name)
    )
    if not os.path.isfile(path):  # noqa: PTH113, as Path.is_file raises for a name too long
        raise InputError(
            f"the rover's profile is {quoted(name)}; give {', '.join(PROFILES)} or a file"
        )
    profile = read_yaml(path)
    if not isinstance(profile, dict):
        raise InputError(f"{path} is not a profile; it should hold the keys of `rover`")
    return {key: value for key, value in _merged(profile, overrides).items() if key != "profile"}


def _merged(base: Document, overrides: Document) -> Document:
    merged = base | {key: value for key, value in overrides.items() if value is not None}
    for key in ("interface", "dock"):
        if all(isinstance(source.get(key), dict) for source in (base, overrides)):
            merged[key] = base[key] | overrides[key]
    return merged


def _entries(document: Document) -> list[Document]:
    """Each rover's keys."""
    listed = document.get("rovers", 1)
    listed = listed if isinstance(listed, list) else [{}] * int(listed)
    return [_merged(document["rover"], entry) for entry in listed]


def slope_limit_deg(document: Document) -> float:
    """Returns the smallest `max_slope_deg` of the rovers, since a fleet shares one roadmap."""
    return float(min(entry["max_slope_deg"] for entry in _entries(document)))


def fleet_from(
    document: Document, frame: site_geometry.SiteFrame, site: Site, depot: Point
) -> tuple[Rover, ...]:
    """Builds the scenario's rovers. An entry of `rovers` overrides the keys of `rover`.

    Rovers with no depot of their own are placed on a grid around the site's `depot`.
    """
    entries = _entries(document)
    names = [entry["name"] for entry in entries]
    charger = Charger(**document["charger"])
    depots = {
        i: frame.point(f"rovers[{i}].depot", entry["depot"])
        for i, entry in enumerate(entries)
        if "depot" in entry
    }
    spacing_m = 4 * max(
        entry["radius_m"] + max(entry["position_error_m"], 0.5) for entry in entries
    )
    rovers = []
    for i, entry in enumerate(entries):
        if names.count(entry["name"]) > 1:
            entry["name"] = f"{entry['name']}_{i + 1}"
        if i not in depots:
            depots[i] = site_geometry.vacant_depot(site, depot, list(depots.values()), spacing_m)
        site_geometry.check_depot(site, depots[i], f"rovers[{i}].depot")
        rovers.append(_rover_from(entry, charger, depots[i]))
        if rovers[-1].home != depots[i]:
            where = "the place rover.dock.approach_m before the dock, against rover.dock.yaw_rad,"
            site_geometry.check_depot(site, rovers[-1].home, where)
    for one, other in combinations(rovers, 2):
        if one.slug == other.slug:
            raise InputError(f"{one.name!r} and {other.name!r} would share a namespace; rename one")
        if math.dist(one.depot, other.depot) < (gap_m := one.gap_to_m(other) + 0.3):
            raise InputError(f"the depots of {one.name} and {other.name} must be {gap_m:g} m apart")
    if frame.datum is None and any(rover.interface.pose_source == "navsat" for rover in rovers):
        raise InputError("pose_source navsat needs site.datum, or sensors in degrees")
    return tuple(rovers)


def _rover_from(entry: Document, charger: Charger, depot: Point) -> Rover:
    vehicle_keys = (
        "speed_mps",
        "accel_mps2",
        "turn_rate_radps",
        "settle_s",
        "idle_w",
        "drive_j_per_m",
        "mass_kg",
    )
    vehicle = Vehicle(**{key: float(entry[key]) for key in vehicle_keys}, charger_w=charger.power_w)
    rover_keys = ("battery_j", "reserve", "dock_w", "position_error_m", "radius_m")
    dock = _dock_from(entry["dock"])
    yaw_rad = 0.0 if dock.kind == "none" else dock.yaw_rad
    return Rover(
        entry["name"],
        vehicle,
        charger,
        **{key: float(entry[key]) for key in rover_keys},
        role=entry["role"],
        depot=depot,
        interface=interface_from(entry["interface"], depot, yaw_rad),
        dock=dock,
    )


def _dock_from(entry: Document) -> Dock:
    entry = validated_scenario({"sensors": "", "rover": {"dock": entry}})["rover"]["dock"]
    return Dock(**{"id": "", "dock_action": "", "undock_action": "", **entry})


def interface_from(entry: Document, depot: Point, yaw_rad: float = 0.0) -> RoverInterface:
    """Builds a rover's interface from `rover.interface`, with the defaults filled in.

    Unless `frame_origin` is given, odometry starts at the depot facing east, and any other pose is
    in the site's own frame.
    """
    entry = validated_scenario({"sensors": "", "rover": {"interface": entry}})["rover"]["interface"]
    origins = {"odom": [*depot, yaw_rad], "navsat": [0, 0, yaw_rad]}
    origin = origins.get(entry["pose_source"], [0, 0, 0])
    poses = {"frame_origin": entry.get("frame_origin", origin), "scan_pose": entry["scan_pose"]}
    entry["battery_volts"] = tuple(map(float, entry.get("battery_volts", ())))
    if entry["battery_volts"] and entry["battery_volts"][0] >= entry["battery_volts"][1]:
        raise InputError("rover.interface.battery_volts must rise: [when empty, when full]")
    return RoverInterface(**entry | {key: Pose(*map(float, pose)) for key, pose in poses.items()})

"""A scenario's `rover`, and the profiles that it can start from."""

from pathlib import Path
from typing import Any

from ehwsn_ros.io.schema import checked
from ehwsn_ros.io.text import beside, bundled, read_yaml
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.interface import Interface
from ehwsn_ros.model.site import Point, Pose
from ehwsn_ros.model.vehicle import Charger, Rover, Vehicle

PROFILES = ("jackal", "turtlebot4")


def with_profile(document: Any, folder: Path) -> Any:
    """The document, with the keys of `rover.profile` under the rover's own."""
    own = document.get("rover") if isinstance(document, dict) else None
    if not isinstance(own, dict) or not isinstance(name := own.get("profile"), str):
        return document
    path = bundled(f"{name}.yaml") if name in PROFILES else beside(folder, name)
    if not path.is_file():
        raise InputError(f"rover.profile is {name!r}; give {', '.join(PROFILES)} or a file")
    profile = read_yaml(path)
    if not isinstance(profile, dict):
        raise InputError(f"{path} is not a profile; it should hold the keys of `rover`")
    merged = profile | {key: value for key, value in own.items() if value is not None}
    if all(isinstance(source.get("interface"), dict) for source in (profile, own)):
        merged["interface"] = profile["interface"] | own["interface"]
    del merged["profile"]
    return {**document, "rover": merged}


def rover_from(entry: dict[str, Any], charger: Charger) -> Rover:
    moves = ("speed_mps", "accel_mps2", "turn_rate_radps", "settle_s", "idle_w", "drive_j_per_m")
    vehicle = Vehicle(**{key: float(entry[key]) for key in moves}, charger_w=charger.power_w)
    rest = ("battery_j", "reserve", "dock_w", "position_error_m", "radius_m")
    return Rover(entry["name"], vehicle, charger, **{key: float(entry[key]) for key in rest})


def interface_from(entry: dict[str, Any], depot: Point) -> Interface:
    """Odometry starts from the depot, facing east; a map frame is the site's own."""
    entry = checked({"sensors": "", "rover": {"interface": entry}})["rover"]["interface"]
    origin = [*depot, 0] if entry["pose_source"] == "odom" else [0, 0, 0]
    poses = {"frame_origin": entry.get("frame_origin", origin), "scan_pose": entry["scan_pose"]}
    return Interface(**entry | {key: Pose(*map(float, pose)) for key, pose in poses.items()})

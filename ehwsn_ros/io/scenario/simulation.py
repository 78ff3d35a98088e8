"""The scenario's `simulation` section."""

from collections.abc import Sequence

import shapely

from ehwsn_ros.io.scenario import site_geometry
from ehwsn_ros.io.scenario.schema import schema
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.hidden_truth import HiddenTruth, Walker
from ehwsn_ros.model.site import as_point
from ehwsn_ros.model.vehicle import Rover


def hidden_truth_from(
    section: Document, frame: site_geometry.SiteFrame, rovers: Sequence[Rover]
) -> HiddenTruth:
    """Also rewrites `section` in map metres, so that the scenario's document needs no datum."""
    obstacles = tuple(
        site_geometry.obstacle(frame, index, entry, "simulation")
        for index, entry in enumerate(section["obstacles"])
    )
    for index, (_, shape) in enumerate(obstacles):
        for rover in rovers:
            if shape.distance(shapely.Point(rover.depot)) <= rover.radius_m:
                raise InputError(f"simulation.obstacles[{index}] is on the depot; move it away")
    rules = schema()["properties"]["simulation"]["properties"]["walkers"]["items"]["properties"]
    walkers = tuple(
        Walker(
            tuple(map(as_point, frame.points(f"simulation.walkers[{index}].path", entry["path"]))),
            float(entry.get("speed_mps", rules["speed_mps"]["default"])),
        )
        for index, entry in enumerate(section["walkers"])
    )
    section["obstacles"] = [
        {"name": name, "corners": site_geometry.corners(shape)} for name, shape in obstacles
    ]
    section["walkers"] = [
        {"path": [list(point) for point in walker.path], "speed_mps": walker.speed_mps}
        for walker in walkers
    ]
    return HiddenTruth(float(section["gnss_error_m"]), obstacles, walkers)

"""A scenario's `site`, turned into shapes in metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely

from ehwsn_ros.io.maps.coordinate_checks import FARTHEST_M, likely_mistake, reject_degrees
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.datum import Datum
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Obstacle
from ehwsn_ros.model.shapes import as_one, grown, polygons_in
from ehwsn_ros.model.site import Point, Site, as_point, outline
from ehwsn_ros.navigation.free_space import free_space_of

_CIRCLE_SIDES = 8


@dataclass(frozen=True)
class SiteFrame:
    """Converts a scenario's points, given in metres or in degrees, to the map frame."""

    datum: Datum | None
    takes_metres: bool  # False if the reader chose the datum, so the user cannot know the origin
    anchor: str = "site.datum"  # what the datum was taken from

    def point(self, name: str, point: Document | Sequence[float]) -> Point:
        """Returns one point in map metres. `name` is what an error calls it."""
        if isinstance(point, dict) and "latitude" in point:
            if self.datum is None:
                raise InputError(f"{name} is in degrees and the sensors are not; set site.datum")
            x, y = self.datum.to_metres(point["latitude"], point["longitude"])
            if not math.hypot(x, y) < FARTHEST_M:
                mistake = likely_mistake((point["latitude"], point["longitude"]), self.datum)
                raise InputError(
                    f"{name} is {math.hypot(x, y) / 1000:,.0f} km from {self.anchor}; {mistake}"
                )
            return (round(x, 4) + 0.0, round(y, 4) + 0.0)
        if not self.takes_metres:
            raise InputError(
                f"{name} is in metres and the sensors are in degrees; give it as "
                "{latitude: ..., longitude: ...}, or set site.datum"
            )
        return (
            (float(point["x"]), float(point["y"])) if isinstance(point, dict) else as_point(point)
        )

    def points(self, name: str, points: Sequence[Document | Sequence[float]]) -> Array:
        """Returns several points as an (n, 2) array of map metres."""
        metres = [self.point(f"{name}[{i}]", point) for i, point in enumerate(points)]
        return np.array(metres).reshape(-1, 2)


def frame_of(site: Document, sensors: list[Document]) -> SiteFrame:
    """Returns the site's frame. With no `site.datum`, sensors in metres need no datum.

    For sensors in degrees, the datum is then the depot, or else the middle of the sensors.
    """
    if "datum" in site:
        return SiteFrame(Datum(**site["datum"]), takes_metres=True)
    degrees = np.array([[s["latitude"], s["longitude"]] for s in sensors if "latitude" in s])
    if not len(degrees):
        reject_degrees([[s["x"], s["y"]] for s in sensors], "the sensors' x and y")
        return SiteFrame(None, takes_metres=True)
    if isinstance(site.get("depot"), dict):
        return SiteFrame(Datum(**site["depot"]), takes_metres=False, anchor="site.depot")
    # Offsets from one sensor stay small across the 180th meridian.
    latitude, longitude = degrees[0] + np.median((degrees - degrees[0] + 180) % 360 - 180, axis=0)
    middle = Datum(round(float(latitude), 6), round(math.remainder(longitude, 360), 6))
    return SiteFrame(middle, takes_metres=False, anchor="the sensors' middle")


def obstacle(frame: SiteFrame, index: int, entry: Document, section: str = "site") -> Obstacle:
    """Builds entry `index` of a section's `obstacles`."""
    return named_shape(frame, f"{section}.obstacles[{index}]", entry)


def named_shape(frame: SiteFrame, where: str, entry: Document) -> Obstacle:
    """Builds an entry that has corners or is a circle, which becomes the octagon around it."""
    if "corners" in entry:
        shape = outline(where, frame.points(f"{where}.corners", entry["corners"]))
    else:
        angles = (np.arange(_CIRCLE_SIDES) + 0.5) * math.tau / _CIRCLE_SIDES
        radius_m = entry["radius_m"] / math.cos(math.pi / _CIRCLE_SIDES)  # the circle fits inside
        offsets = radius_m * np.column_stack([np.cos(angles), np.sin(angles)])
        shape = shapely.Polygon(
            (frame.point(f"{where}.center", entry["center"]) + offsets).round(4)
        )
    return Obstacle(entry.get("name", ""), shape)


def corners(shape: shapely.Polygon) -> list[list[float]]:
    """Returns a polygon's outer corners as [x, y] lists, without repeating the first."""
    return shapely.get_coordinates(shape.exterior)[:-1].tolist()


def default_depot(site: Site, sensors_m: Array) -> Point:
    """The free spot nearest the middle of the sensors, on the ground that holds most of them."""
    middle = (sensors_m.min(axis=0) + sensors_m.max(axis=0)) / 2
    if site.is_open:
        return as_point(middle.round(3))
    world = site.extent or shapely.Point(middle).buffer(1e6).envelope
    areas = polygons_in(world.difference(as_one(grown(site.out_of_bounds, site.clearance_m + 0.1))))
    if not len(areas):
        steep = ", the steep ground" if len(site.steep_ground) else ""
        raise InputError(
            f"the boundary, the obstacles{steep} and site.clearance_m leave no free ground"
        )
    sensors = shapely.STRtree(shapely.points(sensors_m))
    beside = sensors.query(areas, predicate="dwithin", distance=site.clearance_m + 1)[0]
    ground = areas[np.lexsort((-shapely.area(areas), -np.bincount(beside, None, len(areas))))[0]]
    nearest = shapely.shortest_line(ground, shapely.Point(middle)).coords[0]
    return as_point(np.round(nearest, 3))


def vacant_depot(site: Site, near: Point, taken: list[Point], spacing_m: float) -> Point:
    """Returns a depot for one more rover: the nearest free and reachable spot to `near`.

    The spots lie on a grid of `spacing_m`, and keep that far from those that are `taken`.
    """
    from ehwsn_ros.navigation.roadmap import roadmap_of  # SciPy is slow to load

    if not taken:
        return near
    roadmap = roadmap_of(site)
    steps = sorted(product(range(-12, 13), repeat=2), key=lambda step: math.hypot(*step))
    for spot in (as_point(np.round(np.multiply(step, spacing_m) + near, 4)) for step in steps):
        clear = all(math.dist(spot, other) > 0.99 * spacing_m for other in taken)
        if clear and roadmap.is_free(np.array([spot]))[0] and roadmap.path(near, spot):
            return spot
    raise InputError("there is no room around site.depot for every rover; give each a depot")


def check_depot(site: Site, depot: Point, name: str = "site.depot") -> None:
    """Raises `InputError` if a rover cannot stand at the depot."""
    if free_space_of(site).is_free(np.array([depot]))[0]:
        return
    where = f"{name} ({depot[0]:g}, {depot[1]:g})"
    if shapely.dwithin(site.steep_ground, shapely.Point(depot), 1.5 * site.clearance_m).any():
        raise InputError(
            f"{where} is on or beside ground steeper than rover.max_slope_deg "
            f"({site.max_slope_deg:g}); move it, or raise the limit"
        )
    edge = "the boundary" if site.boundary is site.extent else "site.elevation"
    raise InputError(
        f"{where} is outside {edge}, or within "
        f"site.clearance_m ({site.clearance_m:g} m) of it, of an obstacle or of a sensor"
    )

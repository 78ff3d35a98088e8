"""A site's boundary, obstacles and depot, from the scenario and from the files that it names."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from ehwsn_ros.io.files import resolve_path
from ehwsn_ros.io.maps import geojson
from ehwsn_ros.io.maps.coordinate_checks import check_positions
from ehwsn_ros.io.maps.occupancy import free_ground
from ehwsn_ros.io.scenario import site_geometry
from ehwsn_ros.io.tables.positions import read_table
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.scenario import Obstacle
from ehwsn_ros.model.site import Point, outline

MAX_OBSTACLES = 10_000

_FENCE_HALF_WIDTH_M = 0.05  # a line in a map becomes a thin obstacle
_MAX_SENSOR_GAP_M = 1000.0


@dataclass
class SiteLayout:
    """A site's shapes and depot in map metres. None means that it was not given."""

    boundary: shapely.Polygon | None = None
    obstacles: list[Obstacle] = field(default_factory=list)
    depot: Point | None = None

    def enclose(self, area: shapely.Polygon) -> None:
        """Adds a boundary, whose holes become obstacles. With two, the rover keeps inside both."""
        self.obstacles += [Obstacle("", shapely.Polygon(hole)) for hole in area.interiors]
        area = shapely.Polygon(area.exterior)
        if self.boundary is not None:
            area = max(shapely.get_parts(area.intersection(self.boundary)), key=shapely.area)
            if not area.area:
                raise InputError("site.boundary and site.map have no ground in common")
        self.boundary = area


def read_layout(
    site: Document, frame: site_geometry.SiteFrame, sensors_m: Array, folder: Path
) -> SiteLayout:
    """Reads the scenario's `site` section, and the boundary and map files that it names."""
    layout = SiteLayout(
        None, [site_geometry.obstacle(frame, *entry) for entry in enumerate(site["obstacles"])]
    )
    if "depot" in site:
        layout.depot = frame.point("site.depot", site["depot"])

    boundary = site.get("boundary")
    if isinstance(boundary, str) and boundary.lower().endswith(geojson.SUFFIXES):
        _add_features(layout, resolve_path(folder, boundary), frame, sensors_m, encloses=True)
    elif isinstance(boundary, str):
        layout.enclose(_table_outline(resolve_path(folder, boundary), frame))
    elif boundary is not None:
        layout.enclose(outline("site.boundary", frame.points("site.boundary", boundary)))

    if site.get("map", "").lower().endswith(geojson.SUFFIXES):
        _add_features(layout, resolve_path(folder, site["map"]), frame, sensors_m, encloses=False)
    elif "map" in site:
        if not frame.takes_metres:
            raise InputError("site.map is in metres and the sensors are not; set site.datum")
        places = shapely.points([layout.depot] if layout.depot else sensors_m)
        areas = free_ground(resolve_path(folder, site["map"]))
        layout.enclose(max(areas, key=lambda area: (_share_in(area, places), area.area)))
    _check(layout, sensors_m)
    return layout


def _table_outline(path: Path, frame: site_geometry.SiteFrame) -> shapely.Polygon:
    rows = read_table(path, subject="boundary").rows
    check_positions(rows, str(path))
    return outline(str(path), [frame.point(f"{path}, {at}", row) for at, row in rows.items()])


def _check(layout: SiteLayout, sensors_m: Array) -> None:
    shapes = [layout.boundary, *(shape for _, shape in layout.obstacles)]
    corners = shapely.get_num_coordinates(shapes).sum()
    if len(layout.obstacles) > MAX_OBSTACLES or corners > geojson.MAX_CORNERS:
        raise TooLargeError(
            f"the site has {len(layout.obstacles):,} obstacles and {corners:,} corners; the limits "
            f"are {MAX_OBSTACLES:,} and {geojson.MAX_CORNERS:,}"
        )
    if layout.boundary is not None:
        gap_m = layout.boundary.distance(shapely.multipoints(sensors_m))
        if gap_m > max(_MAX_SENSOR_GAP_M, layout.boundary.length):
            raise InputError(
                f"the site's boundary is {gap_m / 1000:,.1f} km from the nearest sensor; check "
                "that both have the same units and origin, and that no columns are swapped"
            )


def _fence_parts(fence: shapely.Polygon, line: Array) -> list[shapely.Polygon]:
    """Splits a fence that forms a loop into straight pieces, so the loop is not filled in."""
    if not fence.interiors:
        return [fence]
    lengths = shapely.linestrings(np.stack([line[:-1], line[1:]], axis=1))
    return list(shapely.buffer(lengths, _FENCE_HALF_WIDTH_M, cap_style="square"))


def _share_in(area: shapely.Polygon, places: Array) -> float:
    return float(np.mean(shapely.intersects(shapely.Polygon(area.exterior), places)))


def _add_features(
    layout: SiteLayout,
    path: Path,
    frame: site_geometry.SiteFrame,
    sensors_m: Array,
    *,
    encloses: bool,
) -> None:
    """Adds a GeoJSON file's depot, boundary and obstacles to the layout.

    If no shape has the role of boundary, the polygon with the most sensors in it is taken, and the
    largest in a tie. With `encloses`, the file must supply a boundary.
    """
    areas = []
    features = geojson.read_geojson(path)
    if sum(feature.kind != "Point" for feature in features) > MAX_OBSTACLES + 1:
        raise TooLargeError(f"{path} has over {MAX_OBSTACLES:,} obstacles, which is the limit")
    for feature in features:
        where = f"{path.name}, {feature.place}"
        if not feature.kind:
            if feature.role:
                raise InputError(f"{where} has no geometry; draw it, or delete it")
            continue
        if feature.kind == "Point":
            if feature.role == "depot" and layout.depot is None:
                layout.depot = frame.point(where, feature.rings[0][0])
            elif feature.role == "obstacle":
                raise InputError(f"{where} is an obstacle with no size; draw it as a polygon")
            continue
        if feature.properties.get("role", "").lower() == "depot":
            raise InputError(f"{where} is the depot; draw it as a point, or give it another role")
        rings = [np.array([frame.point(where, point) for point in ring]) for ring in feature.rings]
        closed = len(rings[0]) > 3 and (rings[0][0] == rings[0][-1]).all()
        if closed or feature.kind == "Polygon" or feature.role == "boundary":
            shell, *holes = (outline(where, ring).exterior for ring in rings)
            if not (area := shapely.Polygon(shell, holes)).is_valid:
                raise InputError(f"{where} has a hole that crosses its edge or another hole")
            areas.append((feature, area))
        else:
            line = shapely.LineString(rings[0]).buffer(
                _FENCE_HALF_WIDTH_M, cap_style="square", join_style="mitre"
            )
            layout.obstacles += [
                Obstacle(feature.name, part) for part in _fence_parts(line, rings[0])
            ]

    sensors = shapely.points(sensors_m)
    candidates = [area for feature, area in areas if feature.role == "boundary"] or [
        area
        for feature, area in areas
        if not feature.role and (encloses or _share_in(area, sensors) > 0.5)
    ]
    if encloses and not candidates:
        raise InputError(f"{path} has no polygon to be the boundary")
    boundary = max(candidates, key=lambda area: (_share_in(area, sensors), area.area), default=None)
    if boundary is not None:
        layout.enclose(boundary)
    others = [(f, area) for f, area in areas if area is not boundary and f.role != "boundary"]
    layout.obstacles += [Obstacle(f.name, shapely.Polygon(area.exterior)) for f, area in others]

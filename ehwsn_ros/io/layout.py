"""A site's boundary, obstacles and depot, from the scenario and from the files that it names."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ehwsn_ros.io import geojson, ground
from ehwsn_ros.io.occupancy import free_ground
from ehwsn_ros.io.table import read_table
from ehwsn_ros.io.text import beside
from ehwsn_ros.model.errors import Array, InputError
from ehwsn_ros.model.scenario import Obstacle
from ehwsn_ros.model.site import Point, outline

_FENCE_M = 0.05  # half the width that a line is given


@dataclass
class Layout:
    boundary: shapely.Polygon | None = None
    obstacles: list[Obstacle] = field(default_factory=list)
    depot: Point | None = None

    def enclose(self, area: shapely.Polygon) -> None:
        """Holes become obstacles. Of two boundaries, the rover keeps inside both."""
        self.obstacles += [Obstacle("", shapely.Polygon(hole)) for hole in area.interiors]
        area = shapely.Polygon(area.exterior)
        if self.boundary is not None:
            area = max(shapely.get_parts(area.intersection(self.boundary)), key=shapely.area)
            if not area.area:
                raise InputError("site.boundary and site.map have no ground in common")
        self.boundary = area


def read_layout(
    site: dict[str, Any], frame: ground.Frame, sensors_m: Array, folder: Path
) -> Layout:
    layout = Layout(
        None, [ground.obstacle(frame, *entry) for entry in enumerate(site["obstacles"])]
    )
    if "depot" in site:
        layout.depot = frame.point("site.depot", site["depot"])

    edge = site.get("boundary")
    if isinstance(edge, str) and edge.lower().endswith(geojson.SUFFIXES):
        _add_features(layout, beside(folder, edge), frame, sensors_m, encloses=True)
    elif edge is not None:
        edge = (
            list(read_table(beside(folder, edge)).rows.values()) if isinstance(edge, str) else edge
        )
        layout.enclose(outline("site.boundary", frame.points("site.boundary", edge)))

    if site.get("map", "").lower().endswith(geojson.SUFFIXES):
        _add_features(layout, beside(folder, site["map"]), frame, sensors_m, encloses=False)
    elif "map" in site:
        if not frame.takes_metres:
            raise InputError("site.map is in metres and the sensors are not; set site.datum")
        places = shapely.points([layout.depot] if layout.depot else sensors_m)
        areas = free_ground(beside(folder, site["map"]))
        layout.enclose(max(areas, key=lambda area: (_share_in(area, places), area.area)))
    return layout


def _share_in(area: shapely.Polygon, places: Array) -> float:
    return float(np.mean(shapely.intersects(shapely.Polygon(area.exterior), places)))


def _add_features(
    layout: Layout, path: Path, frame: ground.Frame, sensors_m: Array, *, encloses: bool
) -> None:
    """Unless one has that role, the boundary is the largest polygon with most sensors in it."""
    areas = []
    for number, feature in enumerate(geojson.read_geojson(path), 1):
        where = f"{path.name}, shape {number}"
        rings = [frame.points(where, ring) for ring in feature.rings]
        if feature.kind == "Point":
            if feature.role == "depot" and layout.depot is None:
                layout.depot = frame.point(where, feature.rings[0][0])
            elif feature.role == "obstacle":
                raise InputError(f"{where} is an obstacle with no size; draw it as a polygon")
        elif feature.kind == "Polygon" or (
            len(rings[0]) > 3 and (rings[0][0] == rings[0][-1]).all()
        ):
            shell, *holes = (outline(where, ring).exterior for ring in rings)
            areas.append((feature, shapely.Polygon(shell, holes)))
        else:
            line = shapely.LineString(rings[0]).buffer(
                _FENCE_M, cap_style="square", join_style="mitre"
            )
            layout.obstacles.append(Obstacle(feature.name, shapely.Polygon(line.exterior)))

    sensors = shapely.points(sensors_m)
    edges = [area for feature, area in areas if feature.role == "boundary"] or [
        area
        for feature, area in areas
        if not feature.role and (encloses or _share_in(area, sensors) > 0.5)
    ]
    if encloses and not edges:
        raise InputError(f"{path} has no polygon to be the boundary")
    edge = max(edges, key=lambda area: (_share_in(area, sensors), area.area), default=None)
    if edge is not None:
        layout.enclose(edge)
    layout.obstacles += [
        Obstacle(feature.name, shapely.Polygon(area.exterior))
        for feature, area in areas
        if area is not edge and feature.role != "boundary"
    ]

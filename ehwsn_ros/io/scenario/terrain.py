"""The scenario's `site.elevation`."""

from pathlib import Path

import numpy as np
import shapely

from ehwsn_ros.io.files import resolve_path
from ehwsn_ros.io.scenario.site_geometry import SiteFrame
from ehwsn_ros.io.scenario.site_layout import SiteLayout
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.shapes import as_one, cell_polygons, merged
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.model.validation import floats

_OPEN_MARGIN_M = 200.0  # the least ground that is kept round a site with no boundary


def terrain_from(
    site: Document,
    frame: SiteFrame,
    layout: SiteLayout,
    sensors_m: Array,
    folder: Path,
    notes: list[str],
) -> Terrain | None:
    """Builds the terrain of the `site` section, and appends any assumptions to `notes`.

    It edits `site`, replacing a file's name with its grid, so that a run needs no other file. If
    the layout has no boundary and the raster is not full, it is given one round the data.
    """
    if "elevation" not in site:
        return None
    if isinstance(site["elevation"], str):
        path = resolve_path(folder, site["elevation"])
        site["elevation"] = _as_section(_read(path, frame, layout, sensors_m, notes))
    section = site["elevation"]
    heights_m = floats("site.elevation.heights_m", section["heights_m"].split())
    if len(heights_m) % section["columns"]:
        raise InputError(
            f"site.elevation.heights_m has {len(heights_m):,} values, which do not make rows of "
            f"{section['columns']:,} columns"
        )
    rows = heights_m.reshape(-1, section["columns"])
    return Terrain(tuple(section["origin_m"]), section["cell_m"], rows)


def _read(
    path: Path, frame: SiteFrame, layout: SiteLayout, sensors_m: Array, notes: list[str]
) -> Terrain:
    from ehwsn_ros.io.maps.elevation import read_elevation  # SciPy is slow to load

    area = layout.boundary
    margin_m = 0.0
    if area is None:
        places_m = np.vstack([sensors_m, *([layout.depot] if layout.depot else [])])
        area = shapely.multipoints(places_m).convex_hull
        margin_m = max(_OPEN_MARGIN_M, np.ptp(places_m, axis=0).max() / 2)
    # A raster often has no height under a building or on a pond.
    ground = area.difference(as_one(merged([shape for _, shape in layout.obstacles])))
    ground = area if ground.is_empty else ground
    terrain, known = read_elevation(
        path, frame.datum, ground, margin_m, notes, takes_metres=frame.takes_metres
    )
    if layout.boundary is None and not known.all():
        corner_m = np.subtract(terrain.origin_m, terrain.cell_m / 2)
        covered = cell_polygons(known, corner_m, terrain.cell_m)
        sensors = shapely.points(sensors_m)
        layout.enclose(max(covered, key=lambda part: (part.intersects(sensors).sum(), part.area)))
        notes.append(f"no boundary is given, so the rover keeps to where {path.name} has heights")
    return terrain


def _as_section(terrain: Terrain) -> Document:
    """Returns the terrain as a scenario holds it, to the millimetre."""
    return {
        "origin_m": list(terrain.origin_m),
        "cell_m": terrain.cell_m,
        "columns": terrain.heights_m.shape[1],
        "heights_m": " ".join(map(str, terrain.heights_m.round(3).ravel().tolist())),
    }

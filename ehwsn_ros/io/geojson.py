"""A site's shapes from a GeoJSON file."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry import shape

from ehwsn_ros.io.text import read_text
from ehwsn_ros.model.errors import InputError

SUFFIXES = (".geojson", ".json")
_ROLES = ("boundary", "obstacle", "depot", "sensor")


class Feature(NamedTuple):
    """Points are in the scenario's own form. A polygon's first ring is its outer one."""

    kind: str  # "Point", "LineString" or "Polygon"
    role: str  # empty if the file does not say
    name: str
    rings: list[list[dict[str, float]]]
    properties: dict[str, Any]


def read_geojson(path: Path) -> list[Feature]:
    try:
        document = json.loads(read_text(path))
        convert = _converter(document)
        found = [
            feature
            for entry in document.get("features", [document])
            for feature in _features(entry, convert)
        ]
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RuntimeError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"{path} is not valid GeoJSON: {error}") from None
    if not found:
        raise InputError(f"{path} has no shapes")
    return found


def _converter(document: dict[str, Any]) -> Callable[[Any], Any]:
    """The standard has only longitude and latitude, but GIS tools still write a `crs`."""
    name = (document.get("crs") or {}).get("properties", {}).get("name", "CRS84")
    if name.endswith(("CRS84", "4326")):
        return lambda points: points
    import pyproj  # slow to load

    transformer = pyproj.Transformer.from_crs(name, "EPSG:4326", always_xy=True)
    return lambda points: np.column_stack(transformer.transform(*points.T))


def _features(entry: dict[str, Any], convert: Callable[[Any], Any]) -> Iterator[Feature]:
    properties = {key.lower(): value for key, value in (entry.get("properties") or {}).items()}
    labels = (properties.get("id"), properties.get("name"), entry.get("id"), "")
    name = str(next(label for label in labels if label is not None))
    words = (
        str(properties.get(key, "")).strip().lower() for key in ("role", "kind", "type", "name")
    )
    role = next((word for word in words if word in _ROLES), "")
    geometry = entry.get("geometry", entry)
    for part in shapely.get_parts(shapely.get_parts(shape(geometry))) if geometry else ():
        rings = [
            convert(shapely.get_coordinates(ring))
            for ring in (shapely.get_rings(part) if part.geom_type == "Polygon" else [part])
        ]
        if not all((np.abs(ring) <= (180, 90)).all() for ring in rings):
            raise InputError("coordinates must be [longitude, latitude], or the file needs a crs")
        points = [[{"latitude": y, "longitude": x} for x, y in ring.tolist()] for ring in rings]
        if not part.is_empty:
            yield Feature(part.geom_type, role, name, points, properties)

"""A site's shapes from a GeoJSON file."""

import difflib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from ehwsn_ros.io.files import read_text
from ehwsn_ros.io.maps.coordinate_checks import range_error
from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.tables.cells import plain_text
from ehwsn_ros.io.tables.columns import other_columns
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError, TooLargeError

SUFFIXES = (".geojson", ".json")
MAX_FEATURES = 20_000
MAX_CORNERS = 100_000
MAX_VALUES = 2_000_000

_ROLES = ("boundary", "obstacle", "depot", "sensor")


class Feature(NamedTuple):
    """One point, line or polygon of a GeoJSON file.

    Each position has a `latitude` and a `longitude`, as in a scenario. A polygon's first ring is
    its outer one.
    """

    place: str  # in the file, such as "shape 3"
    kind: str  # "Point", "LineString" or "Polygon"; empty if it has no geometry
    role: str  # empty if the file does not say
    name: str
    rings: list[list[dict[str, float]]]
    properties: dict[str, str]  # those that are not blank, as typed


def is_geojson(path: Path) -> bool:
    """Whether the file's suffix is that of GeoJSON."""
    return path.suffix.lower() in SUFFIXES


def read_geojson(path: Path, max_points: int = MAX_FEATURES) -> list[Feature]:
    """Reads a file's shapes in WGS 84 degrees. A multi-part shape gives a feature for each part.

    `max_points` limits the points that could be sensors.
    """
    document = _document(path)
    entries = document.get("features", [document]) if isinstance(document, dict) else None
    if not (isinstance(document, dict) and isinstance(entries, list)):
        raise InputError(f"{path} is not valid GeoJSON; it should hold a FeatureCollection")
    if len(entries) > MAX_FEATURES:
        raise TooLargeError(f"{path} has over {MAX_FEATURES:,} shapes, which is the limit")
    if sum(map(_is_plain_point, entries)) > max_points:
        raise TooLargeError(f"{path} has over {max_points:,} points, which is the limit")
    convert = _converter(document.get("crs"), path)
    found = list[Feature]()
    corners = 0
    for number, entry in enumerate(entries, 1):
        place = f"shape {number}"
        try:
            geometry = entry.get("geometry", entry)
            if (corners := corners + _count_positions(geometry)) > MAX_CORNERS:
                raise TooLargeError(f"over {MAX_CORNERS:,} corners, which is the limit")
            found += _features(place, entry, geometry, convert)
        except InputError as error:
            raise type(error)(f"{path}, {place}: {error}") from None
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            RuntimeError,
            TypeError,
            ValueError,
            shapely.errors.ShapelyError,
        ) as error:
            raise InputError(
                f"{path}, {place}: not valid GeoJSON; check its type, and that each position is "
                f"two numbers ({str(error).strip()[:80]})"
            ) from None
    if not any(feature.kind for feature in found):
        raise InputError(f"{path} has no shapes")
    return found


def _document(path: Path) -> object:
    text = read_text(path)
    # Counted first, as parsing this many would take gigabytes.
    most = {"[": MAX_CORNERS + 5 * MAX_FEATURES, "{": 10 * MAX_FEATURES, ",": MAX_VALUES}
    if any(text.count(mark) > count for mark, count in most.items()):
        raise TooLargeError(
            f"{path} is past the limit of {MAX_FEATURES:,} shapes, {MAX_CORNERS:,} corners or "
            f"{MAX_VALUES:,} values"
        )
    try:
        # Numbers stay as they are spelt, so that the id 1.10 is not 1.1.
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except RecursionError:
        raise TooLargeError(f"{path} is nested past the limit") from None
    except json.JSONDecodeError as error:
        rest = text[error.pos : error.pos + 3]
        before = text[: error.pos].rstrip()
        if rest.startswith(("//", "/*", "#", "```")):
            cause = "delete the comment or code fence"
        elif rest[:1] in ("]", "}") and before.endswith(","):
            cause = "delete the comma after the last item"
        else:
            cause = error.msg
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {cause}") from None


def _is_plain_point(entry: Document) -> bool:
    """Whether a feature is a point that has no role, or the role of a sensor."""
    try:
        return entry["geometry"]["type"] == "Point" and _role(_properties(entry)) in ("", "sensor")
    except (AttributeError, LookupError, TypeError, ValueError):
        return False


def _count_positions(value: object) -> int:
    """Counts the positions in a geometry."""
    if isinstance(value, dict):
        return _count_positions(value.get("coordinates") or value.get("geometries"))
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return sum(map(_count_positions, value))
    return 1


def _converter(crs: object, path: Path) -> Callable[[Array], Array]:
    """Returns a function from the file's coordinates to longitude and latitude.

    The standard allows no other system, but GIS tools still write a `crs`.
    """
    given = crs.get("properties") if isinstance(crs, dict) else None
    name = str(given.get("name") or given.get("code") or "") if isinstance(given, dict) else crs
    if not name or re.search(r"(?i)(CRS:?84|\b4326)\W*$", str(name)[-40:]):
        return lambda points: points
    import pyproj  # slow to load

    code = re.fullmatch(r"(?i)(.*EPSG.*[:/])?(\d{4,6})", str(name).strip()[:200])
    try:
        source = pyproj.CRS.from_epsg(code[2] if code else 0)
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{path}: its crs {quoted(name)} is unknown; save it in WGS 84") from None
    return lambda points: np.column_stack(transformer.transform(*points.T.tolist()))


def _properties(entry: Document) -> dict[str, str]:
    given = (entry.get("properties") or {}).items()
    typed = ((key, plain_text(str(value)).strip()) for key, value in given if value is not None)
    return {key.strip().lower(): value for key, value in typed if value}


def _role(properties: dict[str, str]) -> str:
    words = [properties.get(key, "").lower() for key in ("role", "kind", "type", "name")]
    role = next((word for word in words if word.removesuffix("s") in _ROLES), "").removesuffix("s")
    if (
        words[0]
        and not role
        and (close := difflib.get_close_matches(words[0][:40], _ROLES, 1, 0.75))
    ):
        raise InputError(f"its role is {quoted(words[0])}; did you mean {close[0]}?")
    return role


@lru_cache(maxsize=64)
def _id_key(keys: tuple[str, ...]) -> str:
    columns = other_columns(list(keys), ())
    return keys[columns["id"]] if columns else ""


def _features(
    place: str, entry: Document, geometry: Document | None, convert: Callable[[Array], Array]
) -> Iterator[Feature]:
    properties = _properties(entry)
    name = properties.get(_id_key(tuple(properties))) or str(entry.get("id") or "")
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", name):
        raise InputError(f"its name has a control character, {quoted(name)}")
    role = _role(properties)
    parts = [part for part in _parts(geometry) if not part.is_empty]
    if not parts:
        yield Feature(place, "", role, name, [], properties)
    for part in parts:
        outlines = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
        rings = [convert(shapely.get_coordinates(ring)).tolist() for ring in outlines]
        for x, y in (point for ring in rings for point in ring):
            if problem := range_error(y, x):
                cause = problem if abs(x) <= 360 and abs(y) <= 180 else "in metres, it needs a crs"
                raise InputError(f"positions must be [longitude, latitude]; {cause}")
        points = [[{"latitude": y, "longitude": x} for x, y in ring] for ring in rings]
        yield Feature(place, part.geom_type, role, name, points, properties)


def _parts(geometry: Document | None) -> Iterator[BaseGeometry]:
    if geometry is None:
        return
    if "geometries" in geometry:
        for inner in geometry["geometries"]:
            yield from _parts(inner)
    else:
        whole = shape(
            {"type": geometry["type"], "coordinates": _xy_coordinates(geometry["coordinates"])}
        )
        yield from getattr(whole, "geoms", [whole])


def _xy_coordinates(value: object) -> Sequence[object]:
    """The coordinates as numbers, with no height."""
    if not isinstance(value, list):
        raise ValueError(f"found {quoted(value)}")
    if not value or isinstance(value[0], list):
        return [_xy_coordinates(inner) for inner in value]
    if not (2 <= len(value) <= 4 and all(isinstance(number, str) for number in value[:2])):
        raise ValueError(f"found {quoted(value)}")
    position = [float(number) for number in value[:2]]
    if not abs(position[0]) + abs(position[1]) < 1e12:
        raise ValueError(f"found {position}")
    return position

"""What the names in a table's header mean."""

import difflib
import re
from collections.abc import Sequence

from ehwsn_ros.model.errors import InputError

AXES = {
    "latitude": {"latitude", "lat", "latitud", "latitudine", "breitengrad"},
    "longitude": {"longitude", "lon", "lng", "long", "longitud", "longitudine", "längengrad"},
    "x": {"x", "east", "easting", "eastings", "rechtswert"},
    "y": {"y", "north", "northing", "northings", "hochwert"},
}
METRES_PER = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("cm", "centimetres", "centimeters"), 0.01),
    **dict.fromkeys(("mm", "millimetres", "millimeters"), 0.001),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("usft", "ftus"), 1200 / 3937),
    **dict.fromkeys(("yd", "yards"), 0.9144),
    **dict.fromkeys(("inch", "inches"), 0.0254),
    **dict.fromkeys(("mi", "miles"), 1609.344),
}
DEGREES = {"°", "deg", "degree", "degrees", "dd"}
_OTHER_UNITS = {"px", "pixel", "pixels", "rad", "radians", "dm"}
_FILLER = {"location", "position", "pos", "coord", "coordinate", "decimal", "in", "gps", "utm"}
_DEVICE = r"(dev|device)?_?eui(_?64)?|device"
_OWNER = r"sensor|node|mote|source|station|logger"
# The earliest that fits wins.
_IDS = (
    rf"({_OWNER})_?id",
    r"id",
    r"device_?id",
    rf"({_OWNER}|device)_?(name|no|nr|number)|name|label|{_OWNER}",
    r".*_(id|name)|id_.*|(?!.*(valid|grid|humid|acid|centroid)).*id",
    r"site|tag|point|code|no|nr|number|serial|nom|nombre|nome|bezeichnung",
    _DEVICE,
)


def words(name: str) -> list[str]:
    """Splits a column's name into lower-case words, so that `PosX (ft)` gives pos, x and ft."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", name[:200])
    spaced = re.sub(r"(?i)\bft[ _]?us\b|\bus[ _]?(survey )?f(ee|oo)?t\b", "usft", spaced)
    return re.findall(r"[^\W_]+|[°%]", re.sub(r"[(\[_]in[)\]]?$", " inch", spaced.lower()))


def position_columns(names: list[str]) -> dict[str, list[int]]:
    """Returns the columns that best fit each of two axes, or nothing if there is no such pair.

    Latitude and longitude win over x and y, because they also say where on Earth the site is.
    """
    parts = [set(words(name)) for name in names]
    best = {}
    for axis, known in AXES.items():
        other = {
            i: len(some - known - _FILLER - DEGREES - METRES_PER.keys())
            for i, some in enumerate(parts)
            if some & known
        }
        fewest = min(other.values(), default=0)
        best[axis] = [i for i, count in other.items() if count == fewest]
    for pair in (("latitude", "longitude"), ("x", "y")):
        first, second = (best[axis] for axis in pair)
        if first and second and not set(first) & set(second):
            return {axis: best[axis] for axis in pair}
    return {}


def columns_of(names: list[str], extras: Sequence[str]) -> dict[str, int]:
    """Returns the column index of each axis, of `id` and of those `extras` that the header has."""
    columns = {
        axis: _single_column(names, fits, axis) for axis, fits in position_columns(names).items()
    }
    if "x" in columns and all(DEGREES.intersection(words(names[i])) for i in columns.values()):
        columns = {"latitude": columns["y"], "longitude": columns["x"]}
    return (
        other_columns(["" if i in columns.values() else n for i, n in enumerate(names)], extras)
        | columns
    )


def other_columns(names: list[str], extras: Sequence[str]) -> dict[str, int]:
    """Returns the column index of `id` and of each of `extras`, where the header has one."""
    plain = ["_".join(word for word in words(name) if word != "%") for name in names]

    def fitting(*patterns: str) -> list[int]:
        found = ([i for i, name in enumerate(plain) if re.fullmatch(p, name)] for p in patterns)
        fits = next(filter(None, found), [])
        return [i for i in fits if plain[i] == plain[fits[0]]]

    fits = {"id": fitting(*_IDS)} | {key: fitting(key.replace("_", "_?")) for key in extras}
    if "device" in extras:
        fits["device"] = fitting(r".*eui(_?64)?", _DEVICE) or [
            i for i in fitting(r"device_?id") if i not in fits["id"]
        ]
    return {key: _single_column(names, found, key) for key, found in fits.items() if found}


def scale_of(key: str, name: str) -> float:
    """What to multiply a column's numbers by, going by the unit in its name."""
    parts = words(name)
    if key not in AXES:
        return 0.01 if "%" in parts else 1.0
    lengths = [METRES_PER[word] for word in parts if word in METRES_PER]
    wrong = DEGREES.intersection(parts) if key in ("x", "y") else lengths
    if wrong or _OTHER_UNITS.intersection(parts) or len(lengths) > 1:
        raise InputError(
            f"the unit of {name!r} does not fit; give x and y in metres, or latitude and longitude "
            "in degrees"
        )
    return lengths[0] if lengths else 1.0


def unused_columns(names: list[str], columns: dict[str, int], extras: Sequence[str]) -> str:
    """Lists the columns that were not read, each with any key that it resembles."""
    missing = [key for key in extras if key not in columns]
    listed = []
    for i, name in enumerate(names):
        if name and i not in columns.values():
            close = difflib.get_close_matches("_".join(words(name)), missing, 1, cutoff=0.7)
            listed.append(repr(name[:60]) + (f" (did you mean {close[0]}?)" if close else ""))
    return ", ".join(listed)


def _single_column(names: list[str], fits: list[int], key: str) -> int:
    if len(fits) > 1:
        one, other = (repr(names[i][:60]) for i in fits[:2])
        raise InputError(f"two columns could be {key}, {one} and {other}; rename or delete one")
    return fits[0]

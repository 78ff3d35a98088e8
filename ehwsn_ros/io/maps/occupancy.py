"""Nav2's occupancy maps."""

import difflib
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from shapely import affinity

from ehwsn_ros.io.files import read_yaml, resolve_path
from ehwsn_ros.io.scenario.schema import validated
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.validation import MAX_COORDINATE_M

MAX_CELLS = 80_000_000
MAX_PATCHES = 10_000  # separate ones that are not free
MAX_STEPS = 200_000  # corners in the cell-by-cell outline of what is not free

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_STRIP_CELLS = 1_000_000
_SHARE = {"type": "number", "minimum": 0, "maximum": 1}
_SCHEMA: Document = {
    "type": "object",
    "required": ["image", "resolution", "origin", "free_thresh"],
    "properties": {
        "image": {"type": "string"},
        "resolution": {"type": "number", "minimum": 1e-4, "maximum": 1000},
        "origin": {
            "description": "[x, y, yaw]",
            "type": "array",
            "minItems": 3,
            "maxItems": 3,
            "items": {"type": "number", "minimum": -MAX_COORDINATE_M, "maximum": MAX_COORDINATE_M},
        },
        "free_thresh": _SHARE,
        "occupied_thresh": _SHARE,
        "negate": {"type": ["integer", "boolean"], "minimum": 0, "maximum": 1, "default": 0},
        "mode": {"enum": ["trinary", "scale", "raw"], "default": "trinary"},
    },
}


def free_ground(path: Path) -> list[shapely.Polygon]:
    """Reads a Nav2 map's YAML file, and returns each connected free area as a polygon in metres.

    The outlines are simplified, but never take in any part of an occupied or unknown cell.
    """
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{path} is a map's image; name the YAML file that goes with it")
    given = read_yaml(path)
    try:
        settings = _checked(given)
        free = _free_cells(resolve_path(path.parent, settings["image"]), settings)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    # Simplifying moves an edge by less than the growth before it, so no cell is uncovered.
    outline = shapely.union_all(_blocks(~free[::-1], grown=0.75)).simplify(0.7)
    ground = shapely.box(0, 0, *free.shape[::-1]).difference(outline)
    if ground.is_empty:
        raise InputError(f"{path} has no free cells; check its negate and free_thresh")
    size_m = settings["resolution"]
    x, y, yaw = settings["origin"]
    ground = affinity.scale(ground, size_m, size_m, origin=(0, 0))
    ground = affinity.translate(affinity.rotate(ground, yaw, (0, 0), use_radians=True), x, y)
    return list(shapely.get_parts(ground))


def _checked(settings: object) -> Document:
    """Other tools add keys of their own, so only one that resembles a missing key is refused."""
    if isinstance(settings, dict):
        missing = [key for key in _SCHEMA["properties"] if key not in settings]
        for key in settings.keys() - _SCHEMA["properties"].keys():
            if close := difflib.get_close_matches(key[:40], missing, 1, 0.75):
                raise InputError(f"the map has an unknown key, {key}; did you mean {close[0]}?")
    return validated(settings, _SCHEMA, "the map")


def _free_cells(path: Path, settings: Document) -> Array:
    strips = []
    steps = 0
    patches = 0
    for grey, opaque in _strips(path):
        dark = grey if settings["negate"] else 1 - grey
        occupancy = grey * 255 / 100 if settings["mode"] == "raw" else dark
        strips.append(free := opaque & (occupancy < settings["free_thresh"]))
        across = free[1:] ^ free[:-1]
        steps += int(np.sum(across[:, 1:] ^ across[:, :-1]))
        if steps > MAX_STEPS or (patches := patches + _new_patches(~free)) > MAX_PATCHES:
            raise TooLargeError(
                f"{path.name} has over {MAX_PATCHES:,} patches that are not free, or {MAX_STEPS:,} "
                "steps in their outlines, which is the limit; clear its specks, or coarsen it"
            )
    return np.concatenate(strips)


def _new_patches(cells: Array) -> int:
    """Counts a strip's connected patches, except those that continue from the strip above."""
    from scipy import ndimage  # slow to load, and the largest maps are refused without it

    labels, count = ndimage.label(cells, np.ones((3, 3)))
    return int(count - labels[0].max())


def _strips(path: Path) -> Iterator[tuple[Array, Array | bool]]:
    """Brightness from 0 to 1 and whether it is opaque, a few rows at a time to spare memory."""
    from PIL import Image  # only maps need it

    too_large = TooLargeError(f"{path.name} has over {MAX_CELLS:,} cells, which is the limit")
    try:
        if not path.is_file():
            raise FileNotFoundError("there is no such file")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of sizes that we refuse, and of metadata
            image = Image.open(path, formats=_FORMATS)
        with image:
            width, height = image.size
            if width * height > MAX_CELLS:
                raise too_large
            rows = max(_STRIP_CELLS // width, 1)
            for top in range(0, height, rows):
                strip = image.crop((0, top, width, min(top + rows, height)))
                if strip.mode.startswith("I"):
                    yield np.asarray(strip) / 65535, True
                elif strip.mode == "L" and "transparency" not in image.info:
                    yield np.asarray(strip) / 255, True
                else:
                    red, green, blue, alpha = map(np.asarray, strip.convert("RGBA").split())
                    yield (red.astype(np.uint16) + green + blue) / 765, alpha == 255
    except (TooLargeError, Image.DecompressionBombError):
        raise too_large from None
    except Exception as error:  # Pillow's decoders raise every kind
        raise InputError(f"cannot read its image {path}: {error}") from None


def _blocks(cells: Array, grown: float) -> Array:
    """A box for each unbroken run of cells in a row, or in several rows that are alike."""
    tops = np.flatnonzero(np.append(True, (cells[1:] != cells[:-1]).any(axis=1)))
    rows, columns = np.nonzero(np.diff(np.pad(cells[tops], ((0, 0), (1, 1)))))
    starts = columns[::2]
    ends = columns[1::2]
    rows = rows[::2]
    order = np.lexsort((rows, ends, starts))
    starts = starts[order]
    ends = ends[order]
    rows = rows[order]
    first = np.ones(len(rows), dtype=bool)
    first[1:] = (np.diff(starts) != 0) | (np.diff(ends) != 0) | (np.diff(rows) != 1)
    bottoms = np.append(tops[1:], len(cells))[rows[np.roll(first, -1)]]
    lefts = starts[first]
    rights = ends[first]
    tops = tops[rows[first]]
    return shapely.box(lefts - grown, tops - grown, rights + grown, bottoms + grown)

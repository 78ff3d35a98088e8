"""Nav2's occupancy maps."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from ehwsn_ros.io.text import read_yaml
from ehwsn_ros.model.errors import Array, InputError, number, points


def free_ground(path: Path) -> list[shapely.Polygon]:
    """Each separate area of free cells, with few corners and no part of any other cell.

    Unknown cells are not free.
    """
    settings = read_yaml(path)
    try:
        free = _free_cells(path.parent, settings)
        size_m = number("resolution", settings["resolution"], positive=True)
        (x, y), yaw = points("origin", [settings["origin"][:2]])[0], float(settings["origin"][2])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not a Nav2 map: it needs image, resolution, origin: [x, y, yaw] and "
            f"free_thresh ({error})"
        ) from None
    blocked = shapely.union_all(_runs(~free[::-1]))
    # Simplifying moves an edge by less than the growth before it, so no cell is uncovered.
    outline = blocked.buffer(0.75, join_style="mitre").simplify(0.7)
    ground = shapely.box(0, 0, *free.shape[::-1]).difference(outline)
    ground = affinity.scale(ground, size_m, size_m, origin=(0, 0))
    ground = affinity.translate(affinity.rotate(ground, yaw, (0, 0), use_radians=True), x, y)
    if ground.is_empty:
        raise InputError(f"{path} has no free cells")
    return list(shapely.get_parts(ground))


def _free_cells(folder: Path, settings: dict[str, Any]) -> Array:
    from PIL import Image  # only maps need it

    path = folder / settings["image"]
    try:
        with Image.open(path) as image:
            if image.mode.startswith("I"):
                grey, seen = np.asarray(image) / 65535, np.True_
            else:
                pixels = np.asarray(image.convert("RGBA"))
                grey, seen = pixels[..., :3].mean(axis=2) / 255, pixels[..., 3] == 255
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read its image {path}: {error}") from None
    if settings.get("mode") == "raw":
        occupancy = grey * 255 / 100
    else:
        occupancy = grey if int(settings.get("negate", 0)) else 1 - grey
    return seen & (occupancy < number("free_thresh", settings["free_thresh"]))


def _runs(cells: Array) -> Array:
    """A box for each unbroken run of cells in a row."""
    edges = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(np.int8))
    (rows, starts), (_, ends) = np.nonzero(edges == 1), np.nonzero(edges == -1)
    return shapely.box(starts, rows, ends, rows + 1)

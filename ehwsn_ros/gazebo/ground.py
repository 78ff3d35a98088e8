"""The ground: a plane, or a mesh of the site's terrain, under a painted picture of the site."""

import io
import math
import xml.etree.ElementTree as ET
from collections.abc import Callable, Sequence

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFilter

from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.meshes import grid_as_obj
from ehwsn_ros.gazebo.sdf import UNSCANNED, Solid, add, collision, visual
from ehwsn_ros.model.arrays import Array

Bounds = tuple[float, float, float, float]  # west, south, east and north, in metres
SideFile = Callable[[str, bytes], str]  # keeps a file beside the world, and returns its address

_MOST_NODES = 100_000
_MESH_ERROR_M = 0.01  # between flat triangles and the terrain's curved cells
_MOST_PIXELS = 3072
_FINEST_PIXEL_M = 0.03
_MEADOW = (104, 140, 66)
_FIELD = (120, 156, 68)
_SOIL = (146, 122, 84)
_PATCHES = {"pond": (62, 122, 168), "tree": (84, 116, 54), "hedge": (84, 116, 54)}
_MOWN_M = 3.0


def ground_bounds(area: shapely.Polygon) -> Bounds:
    """The site with a margin."""
    west, south, east, north = area.bounds
    margin_m = max(15.0, 0.12 * max(east - west, north - south))
    return west - margin_m, south - margin_m, east + margin_m, north + margin_m


def add_ground(
    link: ET.Element, frame: WorldFrame, bounds: Bounds, texture: str | None, keep: SideFile
) -> None:
    """Without a `texture` it is not drawn. No lidar sees it, as if its hits were filtered out."""
    west, south, east, north = bounds
    middle = ((west + east) / 2, (south + north) / 2)
    size_m = (east - west, north - south)
    surface: Solid | str
    if frame.terrain is None:
        lowest_m = 0.0
        plane = {"plane": {"normal": (0, 0, 1), "size": size_m}}
        add(link, "collision", "collision", pose=(*middle, 0, 0, 0, 0), geometry=plane)
        surface = Solid("plane", size_m, (*middle, 0))
    else:
        x, y = _grid_lines(frame, bounds)
        heights_m = frame.height_m(np.stack(np.meshgrid(x, y), axis=-1))
        lowest_m = float(heights_m.min())
        surface = keep("ground.obj", grid_as_obj(x, y, heights_m))
        collision(link, surface, friction=2.0)
    if texture is not None:
        drawn = visual(link, surface, (1, 1, 1), UNSCANNED)
        paint = {"albedo_map": texture, "metalness": 0, "roughness": 1}
        add(drawn.findall("material")[0], "pbr", metal=paint)
        add(drawn, "cast_shadows").text = "false"
        beyond = Solid("plane", (40 * max(size_m),) * 2, (*middle, lowest_m - 0.1))
        drawn = visual(link, beyond, (1, 1, 1), UNSCANNED)
        paint["albedo_map"] = keep("meadow.jpg", _as_jpeg(Image.new("RGB", (8, 8), _MEADOW)))
        add(drawn.findall("material")[0], "pbr", metal=paint)
        add(drawn, "cast_shadows").text = "false"


def ground_texture(
    bounds: Bounds, area: shapely.Polygon, patches: Sequence[tuple[str, shapely.Polygon]]
) -> bytes:
    """A JPEG of mown grass in `area`, with bare soil, shade or water at each kind of obstacle."""
    west, south, east, north = bounds
    pixel_m = max(max(east - west, north - south) / _MOST_PIXELS, _FINEST_PIXEL_M)
    size = (math.ceil((east - west) / pixel_m), math.ceil((north - south) / pixel_m))
    image = Image.new("RGB", size, _MEADOW)
    draw = ImageDraw.Draw(image)

    def fill(shape: shapely.Geometry, colour: tuple[int, ...]) -> None:
        for part in shapely.get_parts(shape):
            if part.area:
                pixels = (shapely.get_coordinates(part.exterior) - (west, north)) / pixel_m
                draw.polygon((pixels * (1, -1)).ravel().tolist(), fill=colour)

    fill(area, _FIELD)
    stripe_m = max(_MOWN_M, 12 * pixel_m)
    for y in np.arange(south, north, 2 * stripe_m):
        stripe = area.intersection(shapely.box(west, y, east, y + stripe_m))
        fill(stripe, tuple(value + 9 for value in _FIELD))
    for kind, shape in patches:
        if kind != "crate":
            colour = _SOIL if kind == "pond" else _PATCHES.get(kind, _SOIL)
            fill(shape.buffer(2.0 if kind in ("barn", "shed", "silo") else 0.6, 3), colour)
    image = image.filter(ImageFilter.BoxBlur(min(0.2 / pixel_m, 4)))
    random = np.random.default_rng(0)
    shade = np.ones(size[::-1], dtype=np.float32)
    for grain, depth in ((1, 0.045), (4, 0.03), (20, 0.02), (150, 0.025)):
        noise = random.standard_normal((size[1] // grain + 2, size[0] // grain + 2), np.float32)
        shade += depth * np.asarray(Image.fromarray(noise).resize(size, Image.Resampling.BICUBIC))
    image = Image.fromarray((np.asarray(image) * shade[..., None]).clip(0, 255).astype(np.uint8))
    draw = ImageDraw.Draw(image)
    for kind, shape in patches:
        if kind == "pond":
            fill(shape, _PATCHES[kind])
    return _as_jpeg(image)


def _as_jpeg(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "JPEG", quality=85)
    return file.getvalue()


def _grid_lines(frame: WorldFrame, bounds: Bounds) -> tuple[Array, Array]:
    """The terrain's own lines, with more between them where cells are twisted, or fewer if many."""
    terrain = frame.terrain
    assert terrain is not None
    west, south, east, north = bounds
    twist_m = np.abs(np.diff(np.diff(terrain.heights_m, axis=0), axis=1)).max()
    wanted = max(1, math.ceil(math.sqrt(twist_m / 4 / _MESH_ERROR_M)))
    allowed = terrain.cell_m / math.sqrt((east - west) * (north - south) / _MOST_NODES)
    cuts = min(wanted, math.floor(allowed)) if allowed >= 1 else 1 / math.ceil(1 / allowed)
    step_m = terrain.cell_m / cuts

    def lines(origin_m: float, low_m: float, high_m: float) -> Array:
        inner = np.arange(low_m + (origin_m - low_m) % step_m, high_m, step_m)
        return np.array([low_m, *inner[(inner > low_m + 0.01) & (inner < high_m - 0.01)], high_m])

    origin_x, origin_y = frame.in_world(*terrain.origin_m)
    return lines(origin_x, west, east), lines(origin_y, south, north)

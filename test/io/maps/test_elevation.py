"""Elevation rasters of a known plane, written in each form and read through a scenario."""

import math

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from rasterio.transform import Affine
from sites import ehwsn, saved

from ehwsn_ros.io.scenario import load_scenario, scenario_from
from ehwsn_ros.mission.dispatch.reachability import fleet_reachability
from ehwsn_ros.mission.dispatch.single_tour import plan_single_tour
from ehwsn_ros.model.datum import Datum
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.simulation.baseline import without_rover

DATUM = Datum(46.78, -117.08)
BOUNDARY = [[0, 0], [100, 0], [100, 80], [0, 80]]
PLACES = np.random.default_rng(0).uniform(0, 80, (50, 2))
HEADER = "ncols 30\nnrows 24\nxllcorner -20\nyllcorner -20\ncellsize 5\nNODATA_value -9999\n"


def plane(x, y):
    return 700 + 0.1 * x - 0.05 * y


def heights(shape=plane):
    """For `HEADER`, with the northern row first."""
    return shape(*np.meshgrid(-17.5 + 5 * np.arange(30), 97.5 - 5 * np.arange(24)))


def grid_text(values, header=HEADER):
    return header + "".join(" ".join(f"{value:.3f}" for value in row) + "\n" for row in values)


def document(name, **site):
    site = {"depot": [10, 10], "boundary": BOUNDARY, "elevation": name, **site}
    sensors = [{"id": "low", "x": 20, "y": 70}, {"id": "high", "x": 82, "y": 40}]
    return {"site": site, "sensors": sensors, "sensor_defaults": {"initial_charge": 0.1}}


def with_grid(folder, text, **site):
    (folder / "dem.asc").write_bytes(text if isinstance(text, bytes) else text.encode())
    return scenario_from(document("dem.asc", **site), folder)


def projected(crs, cell):
    """The plane on 60 by 60 cells of another coordinate system, and their transform."""
    to_crs = pyproj.Transformer.from_crs(4326, pyproj.CRS(crs).to_2d(), always_xy=True)
    east, north = to_crs.transform(*DATUM.to_degrees(50, 40)[::-1])
    offsets = cell * (np.arange(60) - 29.5)
    degrees = to_crs.transform(*np.meshgrid(east + offsets, north - offsets), direction="INVERSE")
    transform = Affine(cell, 0, east - 30 * cell, 0, -cell, north + 30 * cell)
    return plane(*DATUM.to_metres(*degrees[::-1])), transform


def write_tiff(path, values, transform, crs=None, units=None, scale=None, **options):
    rows, columns = values.shape
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, crs, transform, values.dtype, **options
    ) as file:
        file.write(values, 1)
        if units:
            file.units = [units]
        if scale:
            file.scales = [scale]


def assert_is_the_plane(scenario, within_m=0.003):
    found_m = scenario.site.terrain.height_m(PLACES)
    assert found_m == pytest.approx(plane(*PLACES.T), abs=within_m)


@pytest.mark.parametrize(
    "saved_as",
    [
        lambda text: text,
        lambda text: text.upper().replace("\n", "\r\n\r\n").replace(" ", "\t").encode("utf-16"),
        lambda text: text.replace(".", ","),
        lambda text: text.replace("llcorner -20", "llcenter -17.5"),
        lambda text: text.replace("cellsize 5", "dx 5\ndy 5").replace("NODATA_value -9999\n", ""),
        lambda text: HEADER + text[len(HEADER) :].replace(" ", "\n"),
    ],
)
def test_an_ascii_grid_is_in_the_sites_metres(tmp_path, saved_as):
    assert_is_the_plane(with_grid(tmp_path, saved_as(grid_text(heights()))))


@pytest.mark.parametrize(
    ("crs", "cell", "unit_m", "options"),
    [
        ("EPSG:32611", 5, 1, {}),
        ("EPSG:4326", 5e-5, 1, {"compress": "deflate"}),
        ("EPSG:3857", 7, 1, {}),
        ("EPSG:32611", 5, 0.3048, {"units": "ft"}),
        ("EPSG:2286+6360", 15, 1200 / 3937, {}),
        ("EPSG:32611", 5, 0.1, {"scale": 0.1}),
    ],
)
def test_a_geotiff_is_placed_by_the_datum(tmp_path, crs, cell, unit_m, options):
    values, transform = projected(crs, cell)
    write_tiff(tmp_path / "dem.tif", values / unit_m, transform, crs, **options)
    assert_is_the_plane(scenario_from(document("dem.tif", datum=DATUM._asdict()), tmp_path))
    with pytest.raises(InputError, match=r"set site\.datum"):
        scenario_from(document("dem.tif"), tmp_path)


def test_an_ascii_grid_takes_the_coordinate_system_beside_it(tmp_path):
    values, (_, _, west, _, _, north, *_) = projected("EPSG:32611", 5)
    header = f"ncols 60\nnrows 60\nxllcorner {west}\nyllcorner {north - 300}\ncellsize 5\n"
    with pytest.raises(InputError, match=r"does not cover the site.*\.prj"):
        with_grid(tmp_path, grid_text(values, header), datum=DATUM._asdict())
    (tmp_path / "dem.prj").write_text(pyproj.CRS(32611).to_wkt("WKT1_ESRI"))
    assert_is_the_plane(with_grid(tmp_path, grid_text(values, header), datum=DATUM._asdict()))


def test_a_fine_raster_is_thinned(tmp_path):
    x, y = np.meshgrid(-0.95 + 0.1 * np.arange(1020), 80.95 - 0.1 * np.arange(820))
    write_tiff(tmp_path / "dem.tif", plane(x, y), Affine(0.1, 0, -1, 0, -0.1, 81))
    scenario = scenario_from(document("dem.tif"), tmp_path)
    assert_is_the_plane(scenario)
    assert "every 0.3 m" in scenario.notes[0]


@pytest.mark.parametrize("boundary", [BOUNDARY, None])
def test_a_runs_own_scenario_needs_no_raster(tmp_path, boundary):
    values = heights()
    values[:2, :3] = -9999
    scenario = with_grid(tmp_path, grid_text(values), boundary=boundary)
    (tmp_path / "dem.asc").unlink()
    again = load_scenario(saved(scenario.document, tmp_path))
    assert again.site == scenario.site
    assert again.document == scenario.document


@pytest.mark.parametrize("no_height", [-9999, -32768, math.nan])
@pytest.mark.parametrize("boundary", [BOUNDARY, None])
def test_a_hole_on_the_site_is_located(tmp_path, no_height, boundary):
    values = heights()
    values[11, 10] = no_height
    with pytest.raises(InputError, match=r"no height in 1 of .* \(32\.5, 42\.5\)"):
        with_grid(tmp_path, grid_text(values), boundary=boundary)
    pond = {"center": [32.5, 42.5], "radius_m": 4}
    with_grid(tmp_path, grid_text(values), boundary=boundary, obstacles=[pond])


def test_a_raster_may_be_cut_along_the_boundary(tmp_path):
    field = shapely.Point(50, 40).buffer(55)
    values = heights(lambda x, y: np.where(shapely.contains_xy(field.buffer(-3), x, y), 7, -9999))
    boundary = shapely.get_coordinates(field).tolist()
    scenario = with_grid(tmp_path, grid_text(values), boundary=boundary)
    assert (scenario.site.terrain.heights_m == 7).all()


def test_a_site_with_no_boundary_ends_with_the_raster(tmp_path):
    scenario = with_grid(tmp_path, grid_text(heights()), boundary=None)
    assert scenario.site.extent.bounds == (-20, -20, 130, 100)
    with pytest.raises(InputError, match=r"does not cover the site at \(140, 10\).*x -20 to 130"):
        with_grid(tmp_path, grid_text(heights()), boundary=None, depot=[140, 10])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("702.875", "n/a", r"line \d+: 'n/a' is not a number"),
        ("702.875 ", "", r"line \d+: 29 heights; ncols is 30"),
        ("nrows 24", "nrows 25", "cut off"),
        ("nrows 24", "nrows 2400000", "the limit is 16,000,000"),
        ("cellsize 5", "cellsize 0", "cellsize is 0"),
        ("cellsize 5\n", "", "lacks cellsize"),
        ("cellsize 5", "cellsize 5 m", "line 5"),
        ("ncols", "<VRTDataset>", "neither a GeoTIFF nor"),
    ],
)
def test_a_damaged_grid_gets_a_message(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        with_grid(tmp_path, grid_text(heights()).replace(old, new, 1))


def test_a_damaged_geotiff_gives_a_scenario_or_a_message(tmp_path):
    path = tmp_path / "dem.tif"
    write_tiff(path, *projected("EPSG:32611", 5), "EPSG:32611", compress="deflate")
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    random = np.random.default_rng(0)
    refused = 0
    for attempt in range(40):
        data = whole[: len(whole) if attempt % 4 else random.integers(8, len(whole))].copy()
        data[random.integers(4, min(len(data), 500), 3)] = random.integers(256, size=3)
        path.write_bytes(data.tobytes())
        try:
            scenario_from(document("dem.tif", datum=DATUM._asdict()), tmp_path)
        except InputError:
            refused += 1
    assert refused


def test_a_geotiff_of_too_many_cells_is_refused_unread(tmp_path):
    transform = Affine(0.001, 0, -1, 0, -0.001, 81)
    options = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True}
    size = (102_000, 82_000, 1)
    rasterio.open(
        tmp_path / "dem.tif", "w", "GTiff", *size, None, transform, "uint8", **options
    ).close()
    with pytest.raises(TooLargeError, match="cells around the site"):
        scenario_from(document("dem.tif"), tmp_path)


def test_no_file_leads_to_another(tmp_path):
    write_tiff(tmp_path / "dem.tif", heights(), Affine(5, 0, -20, 0, -5, 100))
    moved = "<PAMDataset><GeoTransform>500, 5, 0, 500, 0, -5</GeoTransform></PAMDataset>"
    (tmp_path / "dem.tif.aux.xml").write_text(moved)
    assert_is_the_plane(scenario_from(document("dem.tif"), tmp_path))
    shifted = pyproj.CRS(f"+proj=utm +zone=11 +ellps=GRS80 +nadgrids={tmp_path}/shift.gsb")
    (tmp_path / "dem.prj").write_text(shifted.to_wkt())
    with pytest.raises(InputError, match="names another file"):
        with_grid(tmp_path, grid_text(heights()), datum=DATUM._asdict())


def mesa(x, y):
    return 4.0 * (np.hypot(x - 82, y - 40) < 12)


def test_the_least_able_rover_sets_the_slope_limit_and_check_names_who_is_cut_off(tmp_path):
    (tmp_path / "dem.asc").write_text(grid_text(heights(mesa)))
    able = document("dem.asc") | {"rover": {"max_slope_deg": 60}}
    assert not fleet_reachability(scenario_from(able, tmp_path))[1]
    printed = ehwsn("check", saved(able | {"rovers": [{}, {"max_slope_deg": 20}]}, tmp_path)).stdout
    assert "5 m apart, from 0.0 to 4.0 m" in printed
    assert "high cannot be charged: ground steeper than rover.max_slope_deg" in printed
    with pytest.raises(InputError, match="steeper than"):
        scenario_from(document("dem.asc", depot=[70, 40]), tmp_path)


def test_a_tour_keeps_off_steep_ground(tmp_path):
    ridge = heights(lambda x, y: 4.0 * ((abs(x - 50) < 5) & (y > 20)))
    scenario = with_grid(tmp_path, grid_text(ridge))
    (reachability,), _ = fleet_reachability(scenario)
    plan = plan_single_tour(scenario, reachability, next(without_rover(scenario, 0.0)))
    track = shapely.get_coordinates(shapely.LineString(plan.path).segmentize(0.1))
    assert len({stop.site for stop in plan.stops if stop.charging}) == 2
    assert not scenario.site.terrain.height_m(track).any()
    assert scenario.site.obstacles == ()

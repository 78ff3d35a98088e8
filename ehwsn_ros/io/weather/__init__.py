"""Weather files: USCRN, NSRDB, PVGIS, EPW, or any table of times and irradiance."""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from ehwsn_ros.io.files import read_bytes
from ehwsn_ros.io.tables.cells import SPACED, read_grids
from ehwsn_ros.io.weather import uscrn
from ehwsn_ros.io.weather.columns import HEADER_WITHIN, find_columns
from ehwsn_ros.io.weather.downloads import as_downloaded
from ehwsn_ros.io.weather.samples import IrradianceSamples
from ehwsn_ros.io.weather.table import from_table
from ehwsn_ros.io.weather.zones import parse_zone
from ehwsn_ros.model.errors import InputError

if TYPE_CHECKING:
    from ehwsn_ros.energy.record import WeatherRecord

__all__ = ["read_weather"]


def read_weather(path: str | Path, time_zone: str | float | None = None) -> "WeatherRecord":
    """The file's global irradiance at a regular step, with its gaps filled and marked.

    `time_zone`, a name such as "Europe/Rome" or hours east of UTC, is for a file that states none.
    """
    path = Path(path)
    zone = parse_zone(time_zone)
    readings = as_downloaded(read_bytes(path), path) or _from_cells(path)
    # This loads SciPy, which a file that is refused should not wait for.
    from ehwsn_ros.io.weather.series import regular

    return regular(readings, zone, path)


def _from_cells(path: Path) -> IrradianceSamples:
    """By the first sheet, or the first separator, under which the columns are found."""
    faults = []
    for grid in (grids := read_grids(path)):
        if grid.separator in SPACED and grids[0].separator not in SPACED:
            continue  # spaces would find columns in any text
        if not (top := list(islice(grid.rows, HEADER_WITHIN))):
            continue
        if uscrn.fits(top):
            return uscrn.from_rows([*top, *grid.rows], path)
        try:
            columns = find_columns(top, path)
        except InputError as fault:
            faults.append(fault)
        else:
            return from_table(top, grid.rows, columns, path)
    raise faults[0] if faults else InputError(f"{path} is empty")

"""Weather files: USCRN, NSRDB, PVGIS, EPW, or any table of times and irradiance."""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from ehwsn_ros.io.dates import parse_zone
from ehwsn_ros.io.files import read_bytes
from ehwsn_ros.io.tables.cells import SPACED, read_grids
from ehwsn_ros.io.weather import uscrn
from ehwsn_ros.io.weather.columns import HEADER_WITHIN, find_columns
from ehwsn_ros.io.weather.downloads import read_download
from ehwsn_ros.io.weather.samples import IrradianceSamples
from ehwsn_ros.io.weather.table import from_table
from ehwsn_ros.model.errors import InputError

if TYPE_CHECKING:
    from ehwsn_ros.energy.record import WeatherRecord

__all__ = ["read_weather"]


def read_weather(path: str | Path, time_zone: str | float | None = None) -> "WeatherRecord":
    """Reads a weather file as a regular series of solar irradiance.

    The format is detected from the contents. It may be USCRN, NSRDB, PVGIS or EPW, or any text
    table or workbook with a time column and an irradiance column.

    Args:
        path: The file to read.
        time_zone: The zone of the file's times, as a name such as "Europe/Rome" or as hours east
            of UTC. It is used only if the file has dates and states no zone of its own.

    Returns:
        A `WeatherRecord` that covers whole days. Its `irradiance_wm2` is the mean global
        irradiance in W/m2 over each step of `step_s` seconds. Gaps are filled, and `measured` is
        False there. Its `notes` list what the reader had to assume.

    Raises:
        ValueError: The file is unreadable, too large or mostly gaps, `time_zone` is unknown, or
            the format needs a library that is not installed. The message says what to do.
    """
    path = Path(path)
    zone = parse_zone(time_zone)
    samples = read_download(read_bytes(path), path) or _from_cells(path)
    # This loads SciPy, which a file that is refused should not wait for.
    from ehwsn_ros.io.weather.series import regular_series

    return regular_series(samples, zone, path)


def _from_cells(path: Path) -> IrradianceSamples:
    """Reads a table, from the first sheet or with the first separator that shows the columns."""
    errors = []
    for grid in (grids := read_grids(path)):
        if grid.separator in SPACED and grids[0].separator not in SPACED:
            continue  # spaces would find columns in any text
        if not (top := list(islice(grid.rows, HEADER_WITHIN))):
            continue
        if uscrn.fits(top):
            return uscrn.from_rows([*top, *grid.rows], path)
        try:
            columns = find_columns(top, path)
        except InputError as error:
            errors.append(error)
        else:
            return from_table(top, grid.rows, columns, path)
    raise errors[0] if errors else InputError(f"{path} is empty")

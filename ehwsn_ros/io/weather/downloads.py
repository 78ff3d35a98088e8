"""Files as their publishers serve them, read by pvlib."""

import io
import json
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from ehwsn_ros.io.files import ZIP_MARK, decode_text
from ehwsn_ros.io.weather import uscrn
from ehwsn_ros.io.weather.samples import END, MIDDLE, START, IrradianceSamples
from ehwsn_ros.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

TILTED = "its irradiance is on a tilted plane, and is used as it is"
_USCRN = re.compile(rb"\d{5} \d{8} \d{4} \d{8} \d{4} ")
_OFFSET = re.compile(r"irradiance.time.offset[^:]{0,9}:\s*(-?\d\.?\d*)", re.IGNORECASE)
_Reader = Callable[[ModuleType, str], IrradianceSamples]


def read_download(data: bytes, path: Path) -> IrradianceSamples | None:
    """Reads an unedited USCRN, NSRDB, PVGIS or EPW file, or returns None.

    None leaves the file to the table readers, which allow for edits and can name a faulty line.
    """
    if data.startswith(ZIP_MARK):
        return None
    if _USCRN.match(data):
        return _uscrn(decode_text(data.replace(b"\0", b" "), path), path)  # outages leave NULs
    text = decode_text(data, path).lstrip()
    if text.startswith(("{", "[{")):
        return _require_reader(_pvgis_json, text, path, "a PVGIS download in JSON")
    if text.startswith("LOCATION,") and "\nDATA PERIODS" in text:
        return _require_reader(_epw, text, path, "an EPW file")
    if text.startswith("Source,Location ID,"):
        return _try_reader(_nsrdb, text)
    if text.startswith("Latitude (decimal degrees):"):
        return _try_reader(_pvgis_csv, text)
    return None


def _try_reader(reader: _Reader, text: str) -> IrradianceSamples | None:
    try:
        from pvlib import iotools  # slow to load, and absent from a rosdep install

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return reader(iotools, text)
    except Exception:  # on an edited file, pvlib and pandas raise errors of every kind
        return None


def _require_reader(reader: _Reader, text: str, path: Path, kind: str) -> IrradianceSamples:
    try:
        import pvlib  # noqa: F401
    except ImportError:
        raise InputError(f"{path}: reading {kind} needs pvlib; run `pip install pvlib`") from None
    if (samples := _try_reader(reader, text)) is None:
        raise InputError(
            f"{path} is damaged, or is not {kind} with hourly irradiance; download it again, or "
            "give a table of times and irradiance"
        )
    return samples


def _uscrn(text: str, path: Path) -> IrradianceSamples:
    """pvlib knows the sub-hourly layout alone, and goes by its column widths."""
    lines = [line.strip() for line in text.split("\n")]
    intact = set(map(len, lines)) <= {0, uscrn.SUB_HOURLY_LENGTH}
    samples = _try_reader(_sub_hourly, "\n".join(lines)) if intact else None
    return samples or uscrn.from_rows(
        [(number, line.split()) for number, line in enumerate(lines, 1) if line], path
    )


def _sub_hourly(iotools: ModuleType, text: str) -> IrradianceSamples:
    frame = iotools.read_crn(io.StringIO(text))
    valid = frame["ghi"].where(frame["ghi_flag"] == 0)
    return _samples(valid, END, frame[["latitude", "longitude"]].median())


def _nsrdb(iotools: ModuleType, text: str) -> IrradianceSamples:
    read = getattr(iotools, "read_nsrdb_psm4", None) or iotools.parse_psm3  # before pvlib 0.12.1
    if len({line.count(",") for line in text.strip().split("\n")[3:]}) > 1:
        raise ValueError("pvlib would drop a row's extra cells")
    frame, site = read(io.StringIO(text), map_variables=True)
    return _samples(frame["ghi"], MIDDLE, site)


def _pvgis_csv(iotools: ModuleType, text: str) -> IrradianceSamples:
    if "\ntime(UTC)," in text:
        frame, *metadata = iotools.read_pvgis_tmy(
            io.BytesIO(text.encode()), "csv", map_variables=True
        )
    else:
        frame, *metadata = iotools.read_pvgis_hourly(io.StringIO(text), "csv", map_variables=True)
    if len(frame) != len(re.findall(r"\d{8}:\d{4}", text)):
        raise ValueError("pvlib stopped at an empty line")
    inputs = (
        metadata[0]["inputs"] if len(metadata) == 1 else metadata[-2]
    )  # the latter before pvlib 0.13
    return _pvgis(frame, inputs, text)


def _pvgis_json(iotools: ModuleType, text: str) -> IrradianceSamples:
    document = json.loads(text)
    typical = "tmy_hourly" in document["outputs"]
    read = iotools.read_pvgis_tmy if typical else iotools.read_pvgis_hourly
    frame = read(io.StringIO(text), "json", map_variables=True)[0]
    return _pvgis(frame, document["inputs"]["location"], text)


def _pvgis(frame: "pd.DataFrame", site: Mapping[str, float], text: str) -> IrradianceSamples:
    if "ghi" in frame:
        return _samples(frame["ghi"], MIDDLE, site, _offset_s(text) or 0.0)
    if "poa_global" not in frame:
        frame["poa_global"] = frame.poa_direct + frame.poa_sky_diffuse + frame.poa_ground_diffuse
    return _samples(frame["poa_global"], MIDDLE, site)._replace(notes=(TILTED,))


def _epw(iotools: ModuleType, text: str) -> IrradianceSamples:
    read = getattr(iotools, "parse_epw", iotools.read_epw)  # they merged in pvlib 0.13
    frame, site = read(io.StringIO(text))
    if (offset_s := _offset_s(text)) is None:
        return _samples(frame["ghi"], START, site)
    # PVGIS counts its offset from the end of the hour, in UTC whatever zone the file names.
    return _samples(frame["ghi"], MIDDLE, site, 3600 + offset_s)._replace(utc_offset_s=0.0)


def _offset_s(text: str) -> float | None:
    found = _OFFSET.search(text)
    return round(3600 * float(found[1])) if found else None


def _samples(
    series: "pd.Series", stamp: float, site: Mapping[str, float], shift_s: float = 0.0
) -> IrradianceSamples:
    if series.index.hasnans:
        raise ValueError("a row has no time")
    clock_s = series.index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(float)
    return IrradianceSamples(
        clock_s + shift_s,
        np.array(series, dtype=float),
        series.index[0].utcoffset().total_seconds(),
        stamp,
        float(site["latitude"]),
        float(site["longitude"]),
    )

"""The scenario's `weather` section."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ehwsn_ros.io.files import ZIP_MARK, read_bytes
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Climate, Sunshine
from ehwsn_ros.model.validation import amounts

if TYPE_CHECKING:
    from ehwsn_ros.energy.record import WeatherRecord

_DAY_S = 86_400
_QUICK_BYTES = 3_000_000
_MAX_STEPS = 250_000  # beyond this, neighbours are averaged, to keep a run's scenario small


def climate_from(
    section: Document, folder: Path, latitude: float, notes: list[str], *, dated: bool
) -> Climate:
    """Builds the climate from the `weather` section, and appends any assumptions to `notes`.

    It edits `section`, replacing a `file` with its `series`, so that a run needs no other file.
    `latitude` is the fallback, in degrees. `dated` says that the user chose `start_day`.
    """
    zone = section.pop("time_zone", None)
    if "file" in section:
        from ehwsn_ros.io.weather import read_weather

        record = read_weather(folder / Path(section.pop("file")).expanduser(), zone)
        notes += record.notes
        latitude = latitude if record.latitude is None else record.latitude
        section["series"] = _series(record, section, dated=dated)
    elif zone is not None:
        raise InputError("weather.time_zone is that of a weather.file, and there is none")
    section.setdefault("latitude", latitude)
    settings = {key: value for key, value in section.items() if key != "series"}
    if (series := section.get("series")) is None:
        return Climate(**settings)
    words = series["irradiance_wm2"].split() or ["nothing"]
    irradiance_wm2 = amounts("weather.series.irradiance_wm2", words, len(words))
    return Climate(
        **settings, sunshine=Sunshine(series["step_s"], series["offset_s"], irradiance_wm2)
    )


def is_weather(path: Path) -> bool:
    """Whether a file holds weather. This only improves an error, so slow files are not read."""
    try:
        if path.stat().st_size > _QUICK_BYTES or read_bytes(path).startswith(ZIP_MARK):
            return False
        from ehwsn_ros.io.weather import read_weather

        return read_weather(path) is not None
    except (InputError, OSError):
        return False


def _series(record: "WeatherRecord", section: Document, *, dated: bool) -> Document:
    """Returns a weather record as the scenario's `weather.series`.

    The mission begins on `start_day`. If the record lacks that day and the user did not choose it,
    the mission begins on the record's first day.
    """
    days = len(record.irradiance_wm2) // record.steps_per_day
    to_hour_s = (section["start_hour"] - record.start_hour) * 3600
    day = 0
    if record.start_day is not None:
        first_day = (record.start_day - 1 + (to_hour_s < 0)) % 365 + 1
        day = (section["start_day"] - first_day) % 365
        if day >= days and dated:
            raise InputError(
                f"weather.start_day is {section['start_day']}, and the file has {days} days from "
                f"day {first_day}"
            )
        if day >= days:
            section["start_day"] = first_day
            day = 0
    size = record.steps_per_day
    joined = next(k for k in range(1, size + 1) if size % k == 0 and days * size / k <= _MAX_STEPS)
    values = np.round(record.irradiance_wm2.reshape(-1, joined).mean(axis=1), 1)
    return {
        "step_s": float(record.step_s * joined),
        "offset_s": float(day * _DAY_S + to_hour_s % _DAY_S),
        "irradiance_wm2": " ".join(f"{value:g}" for value in values),
    }

"""The common form into which every kind of weather file is read."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError

DAY_S = 86_400
# Where in its step a reading's timestamp falls.
START = 0.0
MIDDLE = 0.5
END = 1.0


class IrradianceSamples(NamedTuple):
    """A file's readings in their original order, with any missing-value marks still in them."""

    clock_s: Array  # since 1970 on the file's clock
    irradiance_wm2: Array
    utc_offset_s: Array | float | None  # of that clock, if the file says
    stamp: float  # the point in its step that a time marks
    latitude: float | None = None
    longitude: float | None = None
    lines: Array | None = None
    dated: bool = True  # or else the clock counts from a midnight
    notes: tuple[str, ...] = ()

    def where(self, path: Path, row: int) -> str:
        """Names a reading's place in the file, for an error message."""
        place = f"reading {row + 1}" if self.lines is None else f"line {self.lines[row]}"
        return f"{path}, {place}"


def median_step_s(times_s: Array, path: Path) -> float:
    """Returns the median time between readings, in seconds."""
    apart_s = np.sort(np.diff(np.unique(times_s)))
    if not apart_s.size:
        raise InputError(f"{path} has readings at only one time; give a day of them or more")
    return float(apart_s[(len(apart_s) - 1) // 2])

"""What every kind of weather file comes down to."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError

DAY_S = 86_400
START = 0.0
MIDDLE = 0.5
END = 1.0


class IrradianceSamples(NamedTuple):
    """In the file's own order, with its missing-value marks."""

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
        place = f"reading {row + 1}" if self.lines is None else f"line {self.lines[row]}"
        return f"{path}, {place}"


def usual_step_s(times_s: Array, path: Path) -> float:
    """The median time between readings."""
    apart_s = np.sort(np.diff(np.unique(times_s)))
    if not apart_s.size:
        raise InputError(f"{path} has readings at only one time; give a day of them or more")
    return float(apart_s[(len(apart_s) - 1) // 2])

"""A weather record's time zone, and the hours that daylight saving repeats or skips."""

from datetime import datetime, timedelta, tzinfo
from pathlib import Path

import numpy as np

from ehwsn_ros.io.weather.samples import IrradianceSamples
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError

EPOCH = datetime(1970, 1, 1)
_QUARTER_S = 900  # clocks change only on a quarter of an hour


def offsets_s(samples: IrradianceSamples, zone: tzinfo, path: Path) -> Array:
    """Returns each sample's offset in `zone`, in seconds east of UTC.

    When clocks go back and an hour repeats, the order of the rows tells its two runs apart.
    """
    clock_s = samples.clock_s
    quarters, quarter = np.unique(clock_s // _QUARTER_S, return_inverse=True)
    local = [(EPOCH + timedelta(seconds=q * _QUARTER_S)).replace(tzinfo=zone) for q in quarters]
    before_s, after_s = (
        np.array(
            [(time.replace(fold=fold).utcoffset() or timedelta()).total_seconds() for time in local]
        )[quarter]
        for fold in (0, 1)
    )
    if (skipped := np.flatnonzero(after_s > before_s)).size:
        raise InputError(
            f"{samples.where(path, skipped[0])}: clocks in {zone} skip this time, so the file "
            f"does not follow daylight saving; give time_zone in hours, such as "
            f"{before_s[skipped[0]] / 3600:g}"
        )
    forwards = slice(None, None, 1 if clock_s[-1] >= clock_s[0] else -1)
    repeated = np.flatnonzero(after_s < before_s)[forwards]
    for hour in np.split(repeated, np.flatnonzero(np.abs(np.diff(clock_s[repeated])) > 7200) + 1):
        second_run = hour[1:][np.logical_or.accumulate(np.diff(clock_s[hour]) <= 0)]
        before_s[second_run] = after_s[second_run]
    return before_s

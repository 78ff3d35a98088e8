"""When each sensor was dark, worked out from samples of its downtime."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from ehwsn_ros.model.arrays import Array

_LEAST_S = 0.01


def dark_spells(
    times_s: Array, downtime_s: Array, dark: Array, charge_starts_s: Sequence[float] = ()
) -> list[list[float]]:
    """One sensor's spells as [from, until), which add up to its last sample of downtime.

    So a spell that no sample fell in is not missed. Its place between two samples is an estimate:
    it ends as a charge begins, or else lies midway. One that outlasts the run ends a second later.
    """
    # A gateway takes back downtime that late readings disprove, and backdates that of a silence.
    downtime_s = np.minimum.accumulate(downtime_s[::-1])[::-1]
    downtime_s = np.maximum.accumulate((downtime_s - times_s)[::-1])[::-1] + times_s
    gained_s = np.diff(downtime_s)
    whole = gained_s > np.diff(times_s) - _LEAST_S
    dark = (dark > 0) | np.append(whole, False)
    edges = np.flatnonzero(np.diff(whole, prepend=False, append=False))
    spells = times_s[edges].reshape(-1, 2).tolist()
    for row in np.flatnonzero(~whole & (gained_s > _LEAST_S)).tolist():
        from_s, to_s = times_s[row : row + 2].tolist()
        dark_s = float(gained_s[row])
        following = charge_starts_s[bisect_left(charge_starts_s, from_s) :][:1]
        woken_s = following[0] if following and following[0] < to_s else None
        if dark[row] and dark[row + 1]:
            first_s = dark_s / 2 if woken_s is None else min(woken_s - from_s, dark_s)
            spells += [[from_s, from_s + first_s], [to_s - dark_s + first_s, to_s]]
        elif dark[row + 1]:
            spells.append([to_s - dark_s, to_s])
        elif dark[row]:
            spells.append([from_s, from_s + dark_s])
        else:
            end_s = (from_s + to_s + dark_s) / 2 if woken_s is None else woken_s
            start_s = max(end_s - dark_s, from_s)
            spells.append([start_s, start_s + dark_s])
    if len(times_s) and dark[-1]:
        spells.append([float(times_s[-1]), float(times_s[-1]) + 1])
    return _joined(spells)


def silent_spells(
    times_s: Array, downtime_s: Array, overdue: Array
) -> tuple[list[list[float]], Array]:
    """When a real sensor was overdue and gained no downtime, and the samples at which it did gain.

    A gateway presumes nothing while its link is down, or if only a rover can hear the sensor.
    """
    gains = np.diff(downtime_s) > _LEAST_S
    dark = (overdue > 0) & (np.append(gains, False) | np.append(False, gains))
    ends_s = np.append(times_s, times_s[-1] + 1)
    rows = np.flatnonzero((overdue > 0) & ~dark).tolist()
    return _joined([ends_s[row : row + 2].tolist() for row in rows]), dark


def _joined(spells: list[list[float]]) -> list[list[float]]:
    joined: list[list[float]] = []
    for from_s, to_s in sorted(spells):
        if joined and from_s <= joined[-1][1] + _LEAST_S:
            joined[-1][1] = round(to_s, 2)
        elif to_s > from_s:
            joined.append([round(from_s, 2), round(to_s, 2)])
    return joined

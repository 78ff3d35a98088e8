"""What is to be routed, checked once so that the search can trust it."""

import operator
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.validation import floats

MAX_POINTS = 20_000
MAX_VEHICLES = 1_000
# Sums and ratios of amounts up to this cannot overflow.
MAX_AMOUNT = 1e100


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """An orienteering problem: collect the most prize, visiting each point at most once.

    Times are in any one unit. A start or an end is never a stop, so its prize and service are
    ignored. A start's `earliest` delays the departure, and an end's `latest` shortens the budget.
    The arguments are kept as read-only attributes of the same names.

    Args:
        travel: `travel[i, j]` is the time from point i to point j, or infinity if there is no path.
        prize: What a visit to each point earns.
        budget: The time by which a vehicle must be at its end, having set out at time 0. One for
            each vehicle, or one for all. Waiting counts against it.
        service: The time spent at each point. None is 0.
        earliest: When service may begin at each point. None is 0.
        latest: By when service must begin at each point. None is no limit.
        vehicles: How many there are.
        start: The point that each vehicle leaves from, or one for all.
        end: The point that each vehicle ends at, or one for all.

    Raises:
        ValueError: An argument has the wrong shape, or is negative or too large.
    """

    travel: Array
    prize: Array
    budget: Array
    service: Array
    earliest: Array
    latest: Array
    vehicles: int
    start: Array
    end: Array

    def __init__(
        self,
        travel: ArrayLike,
        prize: ArrayLike,
        budget: ArrayLike,
        service: ArrayLike | None = None,
        earliest: ArrayLike | None = None,
        latest: ArrayLike | None = None,
        vehicles: int = 1,
        start: ArrayLike = 0,
        end: ArrayLike = 0,
    ) -> None:
        travel = _travel(travel)
        points = len(travel)
        vehicles = whole_number("vehicles", vehicles, 1, MAX_VEHICLES)
        arrays = {
            "travel": travel,
            "prize": _amounts("prize", prize, points, "point"),
            "budget": _amounts("budget", budget, vehicles, "vehicle", allow_inf=True),
            "service": _amounts("service", 0 if service is None else service, points, "point"),
            "earliest": _amounts("earliest", 0 if earliest is None else earliest, points, "point"),
            "latest": _amounts(
                "latest", np.inf if latest is None else latest, points, "point", allow_inf=True
            ),
            "start": _depots("start", start, vehicles, points),
            "end": _depots("end", end, vehicles, points),
        }
        for array in arrays.values():
            array.setflags(write=False)
        vars(self).update(arrays, vehicles=vehicles)


def whole_number(name: str, value: SupportsIndex, least: int, most: int | None = None) -> int:
    """`value` as an int from `least` to `most`."""
    try:
        whole = operator.index(value)
    except TypeError:
        raise InputError(f"{name} is {value!r}; it must be a whole number") from None
    if whole < least:
        raise InputError(f"{name} is {whole}; it must be {least} or more")
    if most is not None and whole > most:
        raise TooLargeError(f"{name} is {whole:,}; the limit is {most:,}")
    return whole


def _travel(values: ArrayLike) -> Array:
    array = floats("travel", values)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.size == 0:
        raise InputError(f"travel has shape {array.shape}; give a square matrix, a row a point")
    if len(array) > MAX_POINTS:
        raise TooLargeError(f"travel has {len(array):,} points; the limit is {MAX_POINTS:,}")
    _check_range("travel", array, allow_inf=True)
    array = array.copy(order="C")
    # A vehicle that stays where it is takes no time, whatever marks the diagonal.
    array.ravel()[:: len(array) + 1] = 0
    return array


def _amounts(name: str, values: ArrayLike, count: int, each: str, allow_inf: bool = False) -> Array:
    array = floats(name, values)
    _check_shape(name, array, count, each)
    _check_range(name, array, allow_inf)
    return np.full(count, array)


def _depots(name: str, values: ArrayLike, vehicles: int, points: int) -> Array:
    array = floats(name, values)
    _check_shape(name, array, vehicles, "vehicle")
    for row in array.ravel().tolist():
        if not (0 <= row < points and row.is_integer()):
            raise InputError(f"{name} has {row:g}; give a row of travel, from 0 to {points - 1}")
    return np.full(vehicles, array, dtype=np.intc)


def _check_shape(name: str, array: Array, count: int, each: str) -> None:
    if array.shape not in ((), (count,)):
        raise InputError(
            f"{name} has shape {array.shape}; give one number, or {count}: one a {each}"
        )


def _check_range(name: str, array: Array, allow_inf: bool) -> None:
    most = np.inf if allow_inf else MAX_AMOUNT
    if array.ndim == 0:
        if 0 <= float(array) <= most:
            return
    elif array.min() >= 0 and (allow_inf or array.max() <= most):
        return
    index = tuple(np.argwhere(~((array >= 0) & (array <= most)))[0].tolist())
    where = f"{name}{list(index)}" if index else name
    allowed = "0 or more, or inf" if allow_inf else f"from 0 to {MAX_AMOUNT:g}"
    raise InputError(f"{where} is {array[index]:g}; it must be {allowed}")

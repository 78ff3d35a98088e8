"""Checks of a caller's numbers. Each returns its input in a usable form, or raises `InputError`."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError

# Far beyond any map projection, and small enough that geometry keeps sub-millimetre precision.
MAX_COORDINATE_M = 1e8


def number(name: str, value: float, *, positive: bool = False) -> float:
    """Returns `value` as a finite float that is 0 or more, or above 0 if `positive`."""
    return float(amounts(name, value, 1, positive=positive)[0])


def amounts(name: str, values: object, count: int, *, positive: bool = False) -> Array:
    """Returns `count` finite values, each bounded as in `number`. A single value stands for all."""
    array = floats(name, values)
    if array.ndim > 1 or array.size not in (1, count):
        raise InputError(f"{name} has {array.size} values; give one, or {count} (one a row)")
    array = array.reshape(-1)
    bad = np.flatnonzero(~np.isfinite(array) | (array <= 0 if positive else array < 0))
    if bad.size:
        where = f"{name}[{bad[0]}]" if array.size > 1 else name
        bound = "above 0" if positive else "0 or more"
        raise InputError(f"{where} is {array[bad[0]]:g}; it must be a finite number, {bound}")
    return np.broadcast_to(array, count).copy()


def points(name: str, values: object, limit: int | None = None) -> Array:
    """Returns `values` as an (n, 2) array of finite east-north metres, with n at most `limit`."""
    array = floats(name, values)
    if array.size == 0:
        return np.empty((0, 2))
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"{name} has shape {array.shape}; give (x, y) pairs")
    if limit is not None and len(array) > limit:
        raise TooLargeError(f"{name} has {len(array):,} points; the limit is {limit:,}")
    bad = np.flatnonzero(~(np.abs(array) <= MAX_COORDINATE_M).all(axis=1))
    if bad.size:
        where = f"{name}[{bad[0]}]" if len(array) > 1 else name
        x, y = array[bad[0]]
        raise InputError(f"{where} is ({x:g}, {y:g}); coordinates must be finite metres")
    return array.copy()


def floats(name: str, values: object) -> Array:
    """Returns `values` as a float array of any shape. It may be the caller's own, not a copy."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None

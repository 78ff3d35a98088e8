"""The checks that the parts of a problem share."""

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import amounts, number

_MAX_AMOUNT = 1e15  # so that no sum or product overflows


def is_given(values: object) -> bool:
    """Whether a field is anything but empty."""
    return not hasattr(values, "__len__") or len(values) > 0


def each(name: str, values: ArrayLike, count: int, default: ArrayLike = ()) -> Array:
    """`count` amounts. One value stands for all, and an empty array takes the default."""
    array = amounts(name, values if is_given(values) else default, count)
    if array.max(initial=0) > _MAX_AMOUNT:
        raise InputError(
            f"{name} has {array.max():g}; the most is {_MAX_AMOUNT:g}, so check its unit"
        )
    return array


def between(name: str, value: float, least: float, most: float = _MAX_AMOUNT) -> float:
    """`value` as a float, checked to be from `least` to `most`."""
    if not least <= number(name, value) <= most:
        raise InputError(f"{name} is {value:g}; it must be from {least:g} to {most:g}")
    return float(value)


def at_most(name: str, values: Array, limit_name: str, limits: Array) -> None:
    """Raises `InputError` for the first sensor whose value is above its limit."""
    for row in np.flatnonzero(values > limits)[:1]:
        raise InputError(
            f"{name} is {values[row]:g} for sensor {row}; it cannot exceed its {limit_name}, "
            f"{limits[row]:g}"
        )


def table(name: str, values: ArrayLike, sensors: int, columns: int, what: str) -> Array:
    """A row for each sensor, or one for all. It may come flat, or as one value."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a table of numbers: {error}") from None
    if array.shape not in [(sensors, columns), (sensors * columns,), (1, columns), (columns,)]:
        if array.size != 1:
            raise InputError(
                f"{name} has shape {array.shape}; give {sensors} sensors by {columns} {what}, "
                "or one row or one value for all"
            )
        array = np.full(columns, array.item())
    return each(name, array.ravel(), array.size).reshape(-1 if array.size else sensors, columns)

"""The first check of the array that a scheduler's plug-in returns."""

import reprlib

import numpy as np

from ehwsn_ros.model.arrays import Array, as_numbers
from ehwsn_ros.model.errors import PlanRejectedError


def checked_decision(
    answer: object, what: str, shape: tuple[int | None, ...], least: int, most: int
) -> Array:
    """`answer` as a new array of whole numbers from `least` to `most`, or `PlanRejectedError`.

    `what` describes the array for the message. A None in `shape` allows any length, even 0.
    """
    array = as_numbers(answer)
    if array is None:
        raise PlanRejectedError(f"{reprlib.repr(answer)} is not an array of numbers; give {what}")
    if None in shape and array.shape == (0,):
        array = array.reshape([size or 0 for size in shape])
    sizes = zip(shape, array.shape, strict=False)
    if array.ndim != len(shape) or any(wanted not in (None, found) for wanted, found in sizes):
        wanted_shape = str(shape).replace("None", "n")
        raise PlanRejectedError(f"the shape is {array.shape}, not {wanted_shape}; give {what}")
    for index in np.argwhere(~((array >= least) & (array <= most) & (array == np.floor(array)))):
        raise PlanRejectedError(
            f"entry {index.tolist()} is {array[tuple(index)]:g}; "
            f"give a whole number from {least} to {most}"
        )
    return array.astype(int)

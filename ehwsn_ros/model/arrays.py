"""The type of the package's arrays, and how they pass to and from plug-ins."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of floats, whole numbers or flags, as its name says


def read_only(values: Array) -> Array:
    """A copy for a plug-in, so that even one that unlocks it cannot change ours."""
    copy = np.array(values)
    copy.setflags(write=False)
    return copy


def as_numbers(answer: object) -> Array | None:
    """A plug-in's answer as a new array of floats, or None if it is not an array of numbers."""
    try:
        array = np.asarray(answer)
    except Exception:  # a user's object may fail to convert in any way
        return None
    return array.astype(float) if array.dtype.kind in "biuf" else None


def copy_rows(target: Array, source: Array) -> None:
    """Copies into the rows that both have. Sensors that were added since have the last rows."""
    rows = min(len(target), len(source))
    target[:rows] = source[:rows]

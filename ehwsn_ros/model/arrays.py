"""The type of the package's arrays."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]  # of floats, whole numbers or flags, as its name says

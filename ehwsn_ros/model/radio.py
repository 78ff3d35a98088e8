"""A sensor's link to a rover."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import number

# A sensor stops sending at this share of its capacity, so that an upload never empties it.
UPLOAD_RESERVE = 0.01
LORAWAN = ("chirpstack", "things_stack")  # kinds of gateway whose sensors need no rover to be heard


class Band(NamedTuple):
    """The data rate and the sensor's transmit power at distances up to `range_m`."""

    range_m: float
    bytes_per_s: float
    power_w: float = 0.0


@dataclass(frozen=True)
class Radio:
    """A link whose rate and power change in bands of distance. Obstacles do not block it."""

    bands: tuple[Band, ...]

    def __post_init__(self) -> None:
        if not self.bands:
            raise InputError("radio needs at least one band")
        for i, band in enumerate(self.bands):
            number(f"radio[{i}].range_m", band.range_m, positive=True)
            number(f"radio[{i}].bytes_per_s", band.bytes_per_s, positive=True)
            number(f"radio[{i}].power_w", band.power_w)
        if any(near.range_m >= far.range_m for near, far in pairwise(self.bands)):
            raise InputError("radio bands must be listed by rising range_m")

    @property
    def range_m(self) -> float:
        """The greatest distance at which a sensor can upload."""
        return self.bands[-1].range_m

    def link(self, distance_m: Array) -> tuple[Array, Array]:
        """Bytes a second and joules a byte at each distance; both 0 out of range."""
        band = np.searchsorted([band.range_m for band in self.bands], distance_m)
        rates = np.array([*(band.bytes_per_s for band in self.bands), 0.0])
        costs = np.array([*(band.power_w / band.bytes_per_s for band in self.bands), 0.0])
        return rates[band], costs[band]

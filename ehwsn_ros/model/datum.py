"""Between WGS 84 degrees and the map frame."""

from functools import lru_cache
from typing import Any, NamedTuple

from ehwsn_ros.model.site import Point


class Datum(NamedTuple):
    """The map frame's origin. Distances and bearings from it are true ones."""

    latitude: float
    longitude: float

    def to_metres(self, latitude: float, longitude: float) -> Point:
        return _projection(self)(longitude, latitude)

    def to_degrees(self, x: float, y: float) -> tuple[float, float]:
        """Latitude, then longitude."""
        return _projection(self)(x, y, inverse=True)[::-1]


@lru_cache(maxsize=4)
def _projection(datum: Datum) -> Any:
    import pyproj  # slow to load, and most nodes never need it

    return pyproj.Proj(proj="aeqd", lat_0=datum.latitude, lon_0=datum.longitude, ellps="WGS84")

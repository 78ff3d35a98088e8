"""Converts between WGS 84 degrees and the map frame."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from ehwsn_ros.model.site import Point

if TYPE_CHECKING:
    import pyproj


class Datum(NamedTuple):
    """The map frame's origin, in degrees. Distances and bearings from it are undistorted."""

    latitude: float
    longitude: float

    @property
    def crs(self) -> "pyproj.CRS":
        """The map frame, as a coordinate system."""
        return _projection(self).crs

    def to_metres(self, latitude: float, longitude: float) -> Point:
        """Returns the metres east and north of the datum, for a position in degrees."""
        return _projection(self)(longitude, latitude)

    def to_degrees(self, x: float, y: float) -> tuple[float, float]:
        """Returns the latitude and longitude in degrees, for metres east and north of the datum."""
        return _projection(self)(x, y, inverse=True)[::-1]


@lru_cache(maxsize=4)
def _projection(datum: Datum) -> "pyproj.Proj":
    import pyproj  # slow to load, and most nodes never need it

    return pyproj.Proj(proj="aeqd", lat_0=datum.latitude, lon_0=datum.longitude, ellps="WGS84")

"""Detects common mistakes in coordinates, such as swapped axes or degrees given as metres."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError

FARTHEST_M = 500_000.0  # no site is this large

_EARTH_RADIUS_M = 6_371_000.0
_OUTLIER_M = 1000.0
_OUTLIER_FACTOR = 20
_DEGREES_SPAN = 0.5


def check_positions(rows: dict[str, Document], source: str) -> list[str]:
    """Raises `InputError` if a file's positions cannot be one site. Returns a note on any outlier.

    `rows` is keyed by the place in the file, such as "line 3".
    """
    if "x" in next(iter(rows.values())):
        reject_degrees([[row["x"], row["y"]] for row in rows.values()], f"{source}: x and y")
    else:
        for place, row in rows.items():
            if error := range_error(row["latitude"], row["longitude"]):
                raise InputError(f"{source}, {place}: {error}")
    gap_m, message = _farthest(rows)
    if gap_m > FARTHEST_M:
        raise InputError(f"{source}, {message}")
    return [f"{Path(source).name}, {message}"] if message else []


def outlier_notes(rows: dict[str, Document]) -> list[str]:
    """Returns a note if one position is far from the rest. Mixed metres and degrees get none."""
    mixed = len({"x" in row for row in rows.values()}) != 1
    return [] if mixed else list(filter(None, [_farthest(rows)[1]]))


def _farthest(rows: dict[str, Document]) -> tuple[float, str]:
    """Returns the greatest distance from the middle in metres, and a message for an outlier."""
    if "x" in next(iter(rows.values())):
        places = np.array([[row["x"], row["y"]] for row in rows.values()]).clip(-1e12, 1e12)
        gaps_m = np.hypot(*(places - _middle(places)).T)
        cause = "check its digits and its decimal mark, and that x and y are not swapped"
    else:
        places = np.array([[row["latitude"], row["longitude"]] for row in rows.values()])
        gaps_m = _great_circle_m(places, _middle(places))
        cause = likely_mistake(places[gaps_m.argmax()], _middle(places))
    place = list(rows)[gaps_m.argmax()]
    gap_m = float(gaps_m.max())
    usual_m = np.quantile(gaps_m, 0.75, method="lower") if len(rows) > 2 else gap_m
    if gap_m <= min(max(_OUTLIER_M, _OUTLIER_FACTOR * usual_m), FARTHEST_M):
        return gap_m, ""
    return gap_m, f"{place} is {gap_m / 1000:,.1f} km from the rest; {cause}"


def reject_degrees(places: ArrayLike, name: str) -> None:
    """Raises `InputError` if positions given as metres look like degrees.

    They do if they span under half a metre, lie away from the origin and are finer than
    centimetres.
    """
    places_m = np.array(places, dtype=float).reshape(-1, 2)
    sizes = np.sort(np.abs(places_m).max(axis=0, initial=0))
    if not (sizes[0] <= 90 and 1 < sizes[1] <= 180):
        return
    span = np.ptp(places_m, axis=0).max()
    if 0 < span < _DEGREES_SPAN and not np.allclose(places_m, places_m.round(2), 0, 1e-9):
        raise InputError(
            f"{name} span only {span:.2g} m, so they look like degrees; name them latitude and "
            "longitude. If they are metres, round them to centimetres"
        )


def range_error(latitude: float, longitude: float) -> str:
    """Says why these cannot be a latitude and a longitude in degrees, or returns "" if they can."""
    if abs(latitude) <= 90 and abs(longitude) <= 180:
        return ""
    if abs(latitude) <= 180 and abs(longitude) <= 90:
        return f"latitude is {latitude:.10g}, past the pole; latitude and longitude look swapped"
    if abs(latitude) <= 90 and 180 < longitude <= 360:
        return f"longitude is {longitude:.10g} but can be at most 180; give {longitude - 360:.10g}"
    return (
        f"{latitude:.10g} and {longitude:.10g} cannot be latitude and longitude; if they are "
        "metres, name them x and y, or else check the decimal mark"
    )


def likely_mistake(degrees: Sequence[float] | Array, site: Sequence[float] | Array) -> str:
    """Guesses why a (latitude, longitude) is far from the site's, in words for an error message."""
    latitude, longitude = degrees
    if latitude == longitude == 0:
        return "0, 0 is what a receiver gives with no fix"
    corrections = {
        "latitude and longitude look swapped": (longitude, latitude),
        "the latitude's sign looks wrong": (-latitude, longitude),
        "the longitude's sign looks wrong": (latitude, -longitude),
    }
    gap_m, *gaps_m = _great_circle_m(np.array([degrees, *corrections.values()]), np.array(site))
    if min(gaps_m) < min(gap_m / 10, FARTHEST_M):
        return list(corrections)[np.argmin(gaps_m)]
    return "check its digits, and that the numbers are degrees and not metres"


def _middle(places: Array) -> Array:
    """Returns a median position, which an outlier cannot pull away as it would a mean."""
    return np.quantile(places, 0.5, axis=0, method="lower") if len(places) > 2 else places[0]


def _great_circle_m(degrees: Array, other: Array) -> Array:
    """Returns distances on a sphere, which is accurate enough to detect a mistake."""
    north, east = np.radians(degrees).T
    north_0, east_0 = np.radians(other)
    across = np.cos(north) * math.cos(north_0) * np.sin((east - east_0) / 2) ** 2
    haversine = np.sin((north - north_0) / 2) ** 2 + across
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))

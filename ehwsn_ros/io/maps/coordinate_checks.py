"""Spots the usual slips in positions, and says which it was."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError

FARTHEST_M = 500_000.0  # no site is this large

_EARTH_RADIUS_M = 6_371_000.0
_REMOTE_M = 1000.0
_REMOTE_TIMES = 20
_DEGREES_SPAN = 0.5


def check_positions(rows: dict[str, dict[str, Any]], source: str) -> list[str]:
    """Refuses the rows of a file where they cannot be one site. Returns notes on odd ones."""
    if "x" in next(iter(rows.values())):
        refuse_degrees([[row["x"], row["y"]] for row in rows.values()], f"{source}: x and y")
    else:
        for place, row in rows.items():
            if fault := range_fault(row["latitude"], row["longitude"]):
                raise InputError(f"{source}, {place}: {fault}")
    gap_m, message = _remotest(rows)
    if gap_m > FARTHEST_M:
        raise InputError(f"{source}, {message}")
    return [f"{Path(source).name}, {message}"] if message else []


def remote_notes(rows: dict[str, dict[str, Any]]) -> list[str]:
    """On a point that is far from the rest."""
    mixed = len({"x" in row for row in rows.values()}) != 1
    return [] if mixed else list(filter(None, [_remotest(rows)[1]]))


def _remotest(rows: dict[str, dict[str, Any]]) -> tuple[float, str]:
    """The greatest distance from the middle, with a message if it stands out."""
    if "x" in next(iter(rows.values())):
        places = np.array([[row["x"], row["y"]] for row in rows.values()]).clip(-1e12, 1e12)
        gaps_m = np.hypot(*(places - _middle(places)).T)
        cause = "check its digits and its decimal mark, and that x and y are not swapped"
    else:
        places = np.array([[row["latitude"], row["longitude"]] for row in rows.values()])
        gaps_m = _apart_m(places, _middle(places))
        cause = likely_slip(places[gaps_m.argmax()], _middle(places))
    place = list(rows)[gaps_m.argmax()]
    gap_m = float(gaps_m.max())
    usual_m = np.quantile(gaps_m, 0.75, method="lower") if len(rows) > 2 else gap_m
    if gap_m <= min(max(_REMOTE_M, _REMOTE_TIMES * usual_m), FARTHEST_M):
        return gap_m, ""
    return gap_m, f"{place} is {gap_m / 1000:,.1f} km from the rest; {cause}"


def refuse_degrees(places: Any, name: str) -> None:
    """Nobody measures a site of under half a metre to the millimetre, from an origin outside it."""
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


def range_fault(latitude: float, longitude: float) -> str:
    """Empty if these can be degrees."""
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


def likely_slip(degrees: Any, site: Any) -> str:
    """Why a latitude and longitude are far from those of the site."""
    latitude, longitude = degrees
    if latitude == longitude == 0:
        return "0, 0 is what a receiver gives with no fix"
    mended = {
        "latitude and longitude look swapped": (longitude, latitude),
        "the latitude's sign looks wrong": (-latitude, longitude),
        "the longitude's sign looks wrong": (latitude, -longitude),
    }
    gap_m, *gaps_m = _apart_m(np.array([degrees, *mended.values()]), np.array(site))
    if min(gaps_m) < min(gap_m / 10, FARTHEST_M):
        return list(mended)[np.argmin(gaps_m)]
    return "check its digits, and that the numbers are degrees and not metres"


def _middle(places: Array) -> Array:
    """A place among most of the others, which a mean of two far ones is not."""
    return np.quantile(places, 0.5, axis=0, method="lower") if len(places) > 2 else places[0]


def _apart_m(degrees: Array, other: Array) -> Array:
    """On a sphere, which is near enough to tell a slip."""
    north, east = np.radians(degrees).T
    north_0, east_0 = np.radians(other)
    across = np.cos(north) * math.cos(north_0) * np.sin((east - east_0) / 2) ** 2
    haversine = np.sin((north - north_0) / 2) ** 2 + across
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))

"""Where to park for a sensor that is not at its listed place."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

from ehwsn_ros.model.messages import Stop
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, as_point

_LISTED = (0.0, 0.0)
_MOST_KEPT = 120  # as many as fit in a checkpoint


def listed_place(scenario: Scenario, sensor_id: str) -> Point:
    return as_point(scenario.sensors.positions_m[scenario.sensors.rows[sensor_id]])


def believed_place(scenario: Scenario, stop: Stop) -> Point:
    """Where the sensor of a charging stop is thought to be."""
    x, y = listed_place(scenario, stop.sensor_id)
    return (x + stop.sensor_offset[0], y + stop.sensor_offset[1])


def aimed_at(scenario: Scenario, stop: Stop, offset: Point) -> Stop:
    """The stop, parked for a sensor that is `offset` from its listed place.

    Every offset is parked short of in the same direction, so the spots keep the spacing of the
    offsets, and leave no gap between them.
    """
    listed = complex(*listed_place(scenario, stop.sensor_id))
    short = cmath.rect(scenario.rover.reach_m / 2, cmath.phase(complex(*scenario.depot) - listed))
    spot = listed + complex(*offset) + short
    return replace(stop, position=(spot.real, spot.imag), sensor_offset=offset)


def after_edit(before: Scenario, scenario: Scenario, stop: Stop) -> Stop | None:
    """The stop as it must be in an edited scenario. None if its sensor has been retired."""
    name = stop.sensor_id
    if not name:
        return stop
    if scenario.sensors.retired[scenario.sensors.rows[name]]:
        return None
    if listed_place(before, name) != listed_place(scenario, name):
        return aimed_at(scenario, stop, _LISTED)
    if scenario.rover.reach_m < before.rover.reach_m:
        return aimed_at(scenario, stop, stop.sensor_offset)
    return stop


class SensorSearch:
    """Remembers the offsets at which power has arrived, and those at which it has not.

    Both are kept by the sensor's listed place, so an edit that moves the sensor ends them.
    """

    def __init__(self) -> None:
        self._found: dict[Point, Point] = {}
        self._tried: dict[Point, set[Point]] = {}

    def aim(self, scenario: Scenario, stop: Stop) -> Stop:
        """The stop as it is first tried. A measured offset wins over the one that it came with."""
        if not stop.sensor_id:
            return stop
        offset = self._found.get(listed_place(scenario, stop.sensor_id), stop.sensor_offset)
        return stop if offset == _LISTED else aimed_at(scenario, stop, offset)

    def note_power(self, scenario: Scenario, stop: Stop) -> bool:
        """Power has arrived at this stop. Returns whether its offset is news."""
        listed = listed_place(scenario, stop.sensor_id)
        self._tried.pop(listed, None)
        news = self._found.pop(listed, _LISTED) != stop.sensor_offset
        if stop.sensor_offset != _LISTED:
            self._found[listed] = stop.sensor_offset
            self._found = dict(list(self._found.items())[-_MOST_KEPT:])
        return news

    def next_try(self, scenario: Scenario, stop: Stop) -> Stop | None:
        """The next spot after this one has failed, or None once all have.

        A search that a tour had no time to finish goes on at the next visit.
        """
        rover = scenario.rover
        listed = listed_place(scenario, stop.sensor_id)
        tried = self._tried.setdefault(listed, set())
        tried.add(stop.sensor_offset)
        spots = [aimed_at(scenario, stop, at) for at in rover.search_offsets if at not in tried]
        most_m = rover.charger.search_m + rover.reach_m
        spots = [spot for spot in spots if math.dist(spot.position, listed) <= most_m]
        if not spots:
            del self._tried[listed]
            return None
        return min(
            spots,
            key=lambda spot: (
                round(math.hypot(*spot.sensor_offset), 1),
                math.dist(spot.position, stop.position),
            ),
        )

    def save(self) -> tuple[float, ...]:
        """Four numbers for each sensor that was found."""
        return tuple(value for listed, at in self._found.items() for value in (*listed, *at))

    def restore(self, saved: Sequence[float]) -> None:
        rows = (saved[first : first + 4] for first in range(0, len(saved) - 3, 4))
        self._found = {as_point(row): as_point(row[2:]) for row in rows}
